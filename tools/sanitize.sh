#!/usr/bin/env bash
# Build a copy with bounds checks, AddressSanitizer and UBSan, and test it. Needs gcc.
# Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
python=$PWD/.venv/bin/python
copy=$PWD/build/sanitize

mkdir -p "$copy"
rm -rf "${copy:?}"/{neurocy,tests,docs,examples,tools} "$copy"/report.*
tar -c --exclude='*.so' --exclude=builds --exclude=__pycache__ \
    neurocy tests docs examples benchmarks tools README.md pyproject.toml setup.py |
    tar -x -C "$copy"
cd "$copy"
NEUROCY_SANITIZE=1 "$python" setup.py --quiet build_ext --inplace

# Python itself is not instrumented, so the runtime must come first. Leaks are not
# looked for, since the interpreter keeps much until it exits.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=2:log_path=$copy/report \
    UBSAN_OPTIONS=print_stacktrace=1:log_path=$copy/report \
    PYTHONPATH=$copy "$python" -m pytest -n auto "$@" || status=$?
if compgen -G "$copy/report.*" >/dev/null; then
    cat "$copy"/report.*
    exit 1
fi
exit "${status:-0}"
