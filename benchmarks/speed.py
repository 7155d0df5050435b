"""The paper's workloads on one core, against the authors' code: python benchmarks/speed.py"""

from typing import Any

import numpy as np
from workloads import Workload, in_fresh_process, peak_megabytes, print_table, public_data

from bayeslink.chains.estimators import ess

GEN_COUPON = {"as_published": True}
# Data, model, the authors' milliseconds for an iteration, and our iterations of burn-in.
WORKLOADS = {
    "RLdata, GenCoupon": ("RLdata", GEN_COUPON, 380, 600),
    "RLdata, blink baseline": ("RLdata", {"name": "blink", "as_published": True}, 390, 500),
    "RLdata, GenCoupon, blink distortion": ("RLdata", GEN_COUPON | {"distortion": "blink"}, None, 400),
    "cora, GenCoupon": ("cora", GEN_COUPON, 130, 5000),
    "rest, GenCoupon": ("rest", GEN_COUPON, 45, 3000),
    "simulated 1,000, GenCoupon": ("mu1-high-1000", GEN_COUPON, 60, 3000),
    "simulated 10,000, GenCoupon": ("mu1-high-10000", GEN_COUPON, 2400, 1000),
    "RLdata, Sadinle": ("RLdata", {"name": "sadinle"}, 66, 1000),
}


def time_workload(name: str) -> dict[str, Any]:
    data, model, theirs, burn_in = WORKLOADS[name]
    workload = Workload.build(*public_data(data), model)
    run = workload.run(burn_in, draws=burn_in // 10, thin=10)
    return {
        "Workload": name,
        "Authors' ms": theirs and str(theirs),
        "Our ms": f"{run['ms']:.2f}",
        "Times faster": theirs and f"{theirs / run['ms']:.0f}",
        "ESS/s": f"{ess(run['entities'][None]) / run['seconds']:.1f}",
        "Set-up s": f"{workload.setup_seconds:.1f}",
        "Peak MB": f"{peak_megabytes():.0f}",
        "F1": f"{np.median(run['f1']):.3f}",
    }


if __name__ == "__main__":
    print_table([in_fresh_process(time_workload, name) for name in WORKLOADS])
