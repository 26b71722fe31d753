"""Training of the network behind `--detect text`, on photographs with drawn captions."""
