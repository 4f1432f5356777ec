"""Seeds, blocks, workers, intervals, the studies and their result files."""
