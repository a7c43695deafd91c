import nibabel
import numpy as np
import pytest
import tifffile

import cgm
from cgm.algorithms import label_regions
from support import Cluster

zarr = pytest.importorskip("zarr")

pytestmark = pytest.mark.usefixtures("scratch")

LABELS = np.random.default_rng(0).integers(-2, 6, (5, 6, 7))
SAVERS = {
    "c.npy": np.save,
    "f.npy": lambda path, pixels: np.save(path, np.asfortranarray(pixels)),
    "in.tif": tifffile.imwrite,
    "in.zarr": lambda path, pixels: zarr.create_array(path, data=pixels, chunks=(2, 3, 7)),
    "in.nii": lambda path, pixels: nibabel.save(nibabel.Nifti1Image(pixels, np.eye(4)), path),
}


def read(path):
    return Cluster(3).join(lambda machine: cgm.read_image(machine, path))


@pytest.mark.parametrize("dtype", ["f4", ">f8"])
@pytest.mark.parametrize("name", SAVERS)
def test_whole_floats_are_labels_and_nan_is_background(name, dtype):
    SAVERS[name](name, np.where(LABELS == 5, np.nan, LABELS).astype(dtype))
    np.testing.assert_array_equal(read(name), LABELS * (LABELS != 5))


@pytest.mark.parametrize("value", [1.5, np.inf, 2.0**31, -1e30])
@pytest.mark.parametrize("name", [*SAVERS, "array"])
def test_one_other_float_is_refused_on_every_rank(name, value):
    pixels = LABELS.astype("f4")
    pixels[-1, -1, -1] = value
    if name in SAVERS:
        SAVERS[name](name, pixels)

    def program(machine):
        with pytest.raises(cgm.InputError, match=r"a pixel is .*--threshold") as caught:
            cgm.read_image(machine, name) if name in SAVERS else cgm.Image.from_global(
                machine, pixels
            )
        assert name == "array" or str(caught.value).count(name) == 1

    Cluster(3).run(program)


@pytest.mark.parametrize("stored", [np.uint8, np.int16])
def test_labels_that_nifti_has_stretched(stored):
    nibabel.save(nibabel.Nifti1Image(LABELS * 1.0, np.eye(4), dtype=stored), "in.nii")
    np.testing.assert_array_equal(read("in.nii"), LABELS)
    nibabel.save(nibabel.Nifti1Image(LABELS / 4, np.eye(4), dtype=stored), "in.nii")
    with pytest.raises(cgm.InputError, match="no whole number"):
        read("in.nii")


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_an_array_given_to_solve(dtype):
    pixels = np.array([[1, 2, 2], [np.nan, -0.0, 1]], dtype)
    found = cgm.solve(label_regions, pixels, ranks=2, simulate=True)
    assert found.labels.tolist() == [[1, 2, 2], [0, 0, 3]]
