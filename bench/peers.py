"""Other libraries, as black boxes. Each returns x, y, z, w quaternions from sensor to ENU."""

import numpy as np

TO_XYZW = [1, 2, 3, 0]


def vqf(trial):
    import vqf

    out = vqf.VQF(trial.period).updateBatch(trial.gyro, trial.accel, trial.mag)
    return out["quat6D" if trial.mag is None else "quat9D"][:, TO_XYZW]


def offline_vqf(trial):
    import vqf

    out = vqf.offlineVQF(trial.gyro, trial.accel, trial.mag, trial.period)
    return out["quat6D" if trial.mag is None else "quat9D"][:, TO_XYZW]


def imufusion(trial):
    import imufusion

    rate, period = int(1 / trial.period), trial.period
    offset, ahrs = imufusion.Offset(rate), imufusion.Ahrs()
    ahrs.settings = imufusion.Settings(imufusion.CONVENTION_ENU, 0.5, 2000, 10, 10, 5 * rate)
    gyro, accel = np.degrees(trial.gyro), trial.accel / 9.80665
    quaternions = np.empty((len(gyro), 4))
    for i in range(len(gyro)):
        if trial.mag is None:
            ahrs.update_no_magnetometer(offset.update(gyro[i]), accel[i], period)
        else:
            ahrs.update(offset.update(gyro[i]), accel[i], 1e6 * trial.mag[i], period)
        quaternions[i] = ahrs.quaternion.wxyz
    return quaternions[:, TO_XYZW]
