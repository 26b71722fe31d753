"""The U-Net that DINOv2 guides, which both `--detect damage` and `--detect text` are."""
