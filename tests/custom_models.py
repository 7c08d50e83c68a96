"""Models as users type them."""

import numpy as np

import neurocy as nc


def system(rates, **start):
    """Make a model from a function of the states and the current."""
    members = dict(
        initial=lambda self: start,
        derivatives=lambda self, s, i: dict(zip(start, rates(s, i), strict=True)),
    )
    return type("System", (nc.CustomModel,), members)()


class MyAdEx(nc.CustomModel):
    c: float = 281.0
    b: float = 80.5
    t_ref: float = 0.0

    def initial(self):
        return {"v": -70.6, "w": 0.0}

    def derivatives(self, s, current):
        spike = 60 * np.exp((s.v + 50.4) / 2)
        return {
            "v": (spike - 30 * (s.v + 70.6) - s.w + current) / self.c,
            "w": (4 * (s.v + 70.6) - s.w) / 144,
        }

    def threshold(self, s):
        return s.v

    def reset(self, s):
        return {"v": -70.6, "w": s.w + self.b}


class MyHH(nc.CustomModel):
    g_na: float = 120.0
    g_k: float = 36.0
    g_leak: float = 0.3
    e_leak: float = -54.4
    c: float = 1.0
    v_threshold: float = 0.0

    def initial(self):
        return {"v": -65.0, "m": None, "h": None, "n": None}

    def derived(self, s, current):
        return {
            "i_na": self.g_na * s.m**3.0 * s.h * (s.v - 50),
            "i_k": self.g_k * s.n**4.0 * (s.v + 77),
            "i_leak": self.g_leak * (s.v - self.e_leak),
        }

    def derivatives(self, s, current):
        v = s.v
        alpha_m = 0.1 * (v + 40) / (1 - np.exp(-(v + 40) / 10))
        beta_m = 4.0 * np.exp(-(v + 65) / 18)
        alpha_h = 0.07 * np.exp(-(v + 65) / 20)
        beta_h = 1 / (1 + np.exp(-(v + 35) / 10))
        alpha_n = 0.01 * (v + 55) / (1 - np.exp(-(v + 55) / 10))
        beta_n = 0.125 * np.exp(-(v + 65) / 80)
        return {
            "v": (current - sum(self.derived(s, current).values())) / self.c,
            "m": alpha_m * (1 - s.m) - beta_m * s.m,
            "h": alpha_h * (1 - s.h) - beta_h * s.h,
            "n": alpha_n * (1 - s.n) - beta_n * s.n,
        }

    def threshold(self, s):
        return s.v - self.v_threshold


class MyLIF(nc.CustomModel):
    v_rest: float = 0.0
    v_reset: float = -5.0
    v_th: float = 20.0
    r: float = 1.0
    tau: float = 10.0
    t_ref: float = 5.0

    def initial(self):
        return {"v": self.v_rest}

    def derivatives(self, s, current):
        return {"v": (-s.v + self.v_rest + self.r * current) / self.tau}

    def threshold(self, s):
        return s.v - self.v_th

    def reset(self, s):
        return {"v": self.v_reset}
