"""Ways to forecast from a window of a series: ours, the baselines, and other libraries'."""
