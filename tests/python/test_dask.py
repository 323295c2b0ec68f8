"""A batch of pairs on a Dask cluster, whose workers are processes on this machine."""

import os

import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import SAMPLES, error_m, images, scans

import mpr_ceres as mpr


def test_a_batch_gives_the_results_of_one_process():
    options = mpr.Options(engine="packed")
    camera = mpr.read_sensor(SAMPLES / "room/camera.json")
    pairs = {"street": (*scans(), None), "room": (*images("room"), camera)}
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        assert os.getpid() not in client.run(os.getpid).values()
        futures = {
            scene: client.submit(mpr.register, *pair, options)
            for scene, pair in pairs.items()
        }
        # One bad pair raises where its result is asked for, and spares the rest.
        missing = client.submit(mpr.read_cloud, SAMPLES / "street/missing.ply")
        with pytest.raises(mpr.InputError, match=r"missing\.ply"):
            client.submit(mpr.register, missing, missing).result()
        results = client.gather(futures)
    for scene, result in results.items():
        here = mpr.register(*pairs[scene], options)
        assert result.status == here.status == "converged"
        assert error_m(result.T_target_source, scene) < 0.05
        np.testing.assert_array_equal(result.T_target_source, here.T_target_source)
        np.testing.assert_array_equal(result.covariance, here.covariance)
