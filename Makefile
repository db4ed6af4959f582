# A thin front: each target is a command or two that also work alone.

HOST = $(shell rustc -vV | sed -n 's/^host: //p')
LIBRARY_FEATURES = dyngraph-engine/bench,dyngraph-harness/workload
FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= $(basename $(notdir $(wildcard engine/fuzz/fuzz_targets/*.rs)))

.PHONY: all fetch figures repeatability test test-library test-command lint lint-cpp cross-check package-check python-check sanitize fuzz

all:
	cargo xtask run-all

fetch:
	cargo xtask fetch

# Rebuilds the recorded runs' reports, with the pictures and tables that the docs show.
figures:
	for run in experiments/recorded/*/; do cargo xtask plot $$run || exit; done
	cargo xtask manual

# One build against itself, six times: how often `compare` cries wolf, and how well the intervals hold.
repeatability:
	for run in 1 2 3 4 5 6; do cargo xtask run-all --suite quick --frameworks paged,digraph,vector2d --repeats 5 \
		--overwrite --out results/repeatability/$$run || exit; done
	cargo xtask repeatability results/repeatability/[1-6]

test: test-library test-command

# With little optimisation, and with debug assertions.
test-library:
	cargo test --package dyngraph-engine --package dyngraph-harness --features $(LIBRARY_FEATURES) $(TEST_ARGUMENTS)

# These tests measure, so they use the optimised build that `cargo xtask` makes. Naming a further package here would turn
# on other features of the dependencies, and build everything again.
test-command:
	cargo test --release --package dyngraph --package dyngraph-experiments --package dyngraph-figures $(TEST_ARGUMENTS)

# Needs ruff and mypy: pip install -r .ci/requirements.txt
lint:
	cargo fmt --all --check
	cargo fmt --manifest-path engine/fuzz/Cargo.toml --check
	cargo fmt --manifest-path engine/python/Cargo.toml --check
	cargo clippy --workspace --all-targets -- -D warnings
	cargo clippy --package dyngraph-harness -- -D warnings
	cargo clippy --package dyngraph-engine --no-default-features -- -D warnings
	ruff check
	ruff format --check
	mypy

# The C++ runners, with warnings as errors. Needs DYNGRAPH_CACHE to name a cache in which dhb is set up.
lint-cpp:
	g++ -std=c++17 -fopenmp -fsyntax-only -Wall -Wextra -Werror -I experiments/runners \
		-isystem $$DYNGRAPH_CACHE/frameworks/dhb/lib/*/site-packages/include experiments/runners/*.cpp xtask/tests/runners/*.cpp \
		engine/benches/stress/harnesses/*.cpp

# Compiles the library for those of the other targets that `rustup target add` has installed. It runs nothing.
cross-check:
	.ci/cross-check

# Builds the library and the harness from their packages, which must hold their readmes and licences.
package-check:
	for package in dyngraph-engine dyngraph-harness; do for file in README.md LICENSE-MIT LICENSE-APACHE; do \
		cargo package --package $$package --list --allow-dirty | grep -qx $$file || exit; done; done
	cargo package --package dyngraph-experiments --package dyngraph-harness --package dyngraph-engine --allow-dirty

# Installs the Python package from an unoptimised wheel into the current environment, which needs .ci/requirements.txt,
# and tests it.
python-check:
	cargo clippy --manifest-path engine/python/Cargo.toml --locked -- -D warnings
	maturin build --manifest-path engine/python/Cargo.toml --locked --profile dev --out engine/python/target/dev-wheel
	pip install --quiet --force-reinstall --no-deps --no-index --find-links engine/python/target/dev-wheel dyngraph
	pytest --quiet engine/python/tests

# The allocator and graph tests under AddressSanitizer, which RUSTC_BOOTSTRAP lets a stable toolchain use.
sanitize:
	RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Zsanitizer=address --cfg separate_blocks" cargo test --package dyngraph-engine --features keyed,containers,graphml,parquet --lib --test library \
		--target $(HOST) --target-dir target/sanitize

# Needs cargo-fuzz and a C++ compiler. Each target starts from the tests' small files, and keeps what it finds in its corpus.
fuzz:
	cd engine && for target in $(FUZZ_TARGETS); do mkdir -p fuzz/corpus/$$target && \
		RUSTC_BOOTSTRAP=1 cargo fuzz run --codegen-units 16 $$target fuzz/corpus/$$target tests/containers tests/tables ../xtask/tests/samples/exports \
		../xtask/tests/samples/tables -- -max_total_time=$(FUZZ_SECONDS) -dict=fuzz/words.dict -rss_limit_mb=8192 || exit; done
