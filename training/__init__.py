"""Make the dust detector's weights: `python -m training`. Not installed."""
