"""Which eyes and mouths are warned of, from given odds."""

import numpy as np

from rmln_cli.detect.damage import faces


def test_a_doubtful_mouth_counts_only_where_damage_hides_it():
    features, marks = np.full((10, 10, 2), -9.0), np.zeros((160, 160), bool)
    features[6, 2, 1] = features[6, 7, 1] = -1.5
    marks[96:112, 32:48] = marks[100:102, 112:128] = True
    assert faces.covered(features, marks, marks.shape) == (("mouth", 40, 104),)


def test_a_doubtful_mouth_below_a_sure_one_is_not_warned_of():
    features, marks = np.full((10, 10, 2), -9.0), np.zeros((160, 160), bool)
    features[5, 2, 1], marks[80:96, 32:48] = -1.5, True
    assert faces.covered(features, marks, marks.shape) == (("mouth", 40, 88),)
    features[2, 2:4, 1] = 3
    assert faces.covered(features, marks, marks.shape) == ()
