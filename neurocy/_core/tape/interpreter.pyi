from neurocy._checks import Floats

def evaluate(
    code: bytes, table: Floats, program: int, rows: Floats, out: Floats
) -> None: ...
