"""A file for each format of graphs, trees and lists, and in `registry.py` the table of them."""
