"""The grammar of the experiments."""

from typing import Any

from .common import add_command, add_job_options
from .values import listed, names_list, number, whole_number


def add_experiments(commands: Any) -> None:
    about = "count rounds and words over ranks, sizes, input families and methods"
    add = add_command(commands, "rounds", about).add_argument
    about = "commands, matrix, all, or your own FILE.py:FUNCTION; default: rank components"
    add("algorithms", nargs="*", metavar="ALGORITHM", help=about)
    ranks, sizes = listed(whole_number(1, 2**24)), listed(whole_number(16, 2**48))
    about = "default: %(default)s"
    add(
        "--ranks",
        dest="rank_counts",
        type=ranks,
        default="2,4,8,16,32,64",
        metavar="P,…",
        help=about,
    )
    add("--sizes", type=sizes, default="16384,65536,262144", metavar="N,…", help=about)
    about = "of random (the default), path, star, grid and adversarial; or all"
    add("--families", type=names_list, default="random", metavar="NAME,…", help=about)
    about = "or all; default: each algorithm's own, its paper's, and its O(log n) baseline"
    add("--methods", type=names_list, metavar="NAME,…", help=about)
    add("--seed", type=whole_number(0), default=0, help="default: 0")
    add("--mpi", action="store_true", help="start real ranks, and not simulated ones")
    add("-o", "--output", metavar="FILE", help="append to this CSV; its runs are not repeated")
    add("--plot", metavar="FILE", help="draw the results as .png, .pdf or .svg")
    add("--json", action="store_true", help="print the results as JSON")
    add("--no-progress", dest="progress", action="store_false", help="do not report each run")

    about = "measure the BSP parameters g and L"
    command = add_command(commands, "probe", about)
    command.add_argument("-o", "--output", metavar="FILE", help="save them for `cgm ledger`")
    command.set_defaults(progress=False)
    add_job_options(command)

    about = "sum up or draw a ledger, and predict its time"
    command = add_command(commands, "ledger", about)
    command.set_defaults(progress=False)
    add = command.add_argument
    add("file", metavar="FILE", help="as written by --ledger")
    add("--phase", metavar="NAME", help="only the rounds within this phase, such as compute")
    add(
        "--depth",
        type=whole_number(1),
        default=3,
        metavar="D",
        help="levels of phases; default: 3",
    )
    add("--plot", metavar="FILE", help="draw a timeline as .png, .pdf or .svg")
    add("--probe", metavar="FILE", help="predict the time from the result of `cgm probe`")
    add("--gap", type=number(0, 1), metavar="G", help="or from g, in seconds per word")
    add("--latency", type=number(0, 1e3), metavar="L", help="and L, in seconds per round")
    add("--json", action="store_true", help="print the summary as JSON")
