"""What the boot loader chose. Only root may ask."""

import subprocess

from appliance.maintenance.system import layout


def running_slot() -> str:
    return layout.KERNEL_ARGUMENTS.read_text().rpartition("rauc.slot=")[2][:1]


def fell_back() -> bool:
    """Whether the first slot in the order has failed. True until this one is marked good."""
    order = subprocess.run(["fw_printenv", "-n", "BOOT_ORDER"], capture_output=True, text=True)
    return running_slot() in order.stdout.split()[1:]
