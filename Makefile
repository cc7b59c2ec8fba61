# Each target does its own set-up: system packages, a virtual environment, and the Python packages.
# `make PYTHON=/path/to/python` chooses the interpreter.
BIN := .venv/bin

.PHONY: demo test lint docs bench fuzz
demo: .venv/.run
	@sh .ci/system-packages libegl1 libgl1 libgl1-mesa-dri libglx-mesa0
	$(BIN)/scenerender export --frames 120 demo.mp4
	@echo "For a window: $(BIN)/scenerender view scenes/lab5.xml"

test: .venv/.dev display
	$(BIN)/pytest --numprocesses auto --dist loadfile --no-loadscope-reorder

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Regenerates the schemas, the reference tables, the scenes' images and every picture in the docs.
docs: .venv/.dev display
	$(BIN)/python docs/make_reference.py
	$(BIN)/python docs/make_assets.py
	$(BIN)/python docs/make_pictures.py
	$(BIN)/python docs/make_screenshots.py
	$(BIN)/python docs/make_page_picture.py

bench: .venv/.bench .venv/pyrender
	@sh .ci/system-packages libegl1 libgl1 libgl1-mesa-dri
	$(BIN)/python benchmarks/run.py

# Fuzzes the parsers, and saves what it finds in build/fuzz. For example: make fuzz SECONDS=600 SEED=7 FORMATS="ply stl"
SECONDS = 60
SEED = 0
fuzz: .venv/.run
	$(BIN)/python -m fuzz --seconds $(SECONDS) --seed $(SEED) $(if $(FORMATS),--formats $(FORMATS))

.PHONY: display
display:
	@sh .ci/system-packages libegl1 libgl1 libgl1-mesa-dri libglx-mesa0 libosmesa6 libllvm19 xvfb xdotool git procps \
		glslang-tools weston x11-xkb-utils chromium chromium-driver fonts-dejavu-core fonts-droid-fallback

.PHONY: venv
venv:
	@sh .ci/make-venv $(PYTHON)

.venv/.run: pyproject.toml | venv
	$(BIN)/pip install --quiet --editable .
	@touch $@

# pyrender pins a PyOpenGL that is too old for us, so the two cannot share an environment.
.venv/pyrender: | venv
	$(BIN)/python -m venv $@
	$@/bin/pip install --quiet pyrender==0.1.45 'numpy<2' || (rm -rf $@; false)

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | venv
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
