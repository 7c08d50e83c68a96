import neurocy as nc
from neurocy import channels


def squid(count=None, **changes):
    parts = {
        "na": channels.hh_na().replace(count=count),
        "k": channels.hh_k().replace(count=count),
        "leak": channels.leak(),
    }
    return nc.Membrane(channels=parts, **changes)


def clamped(channel, v, **changes):
    """A membrane whose capacitance is so large that v stays put."""
    return nc.Membrane(c=1e30, channels={"x": channel}, v_start=v, **changes)
