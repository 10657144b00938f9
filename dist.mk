PACKAGING := build/packaging

.PHONY: version dist test-dist test-wheel test-floors

version:
	$(PYTHON) .ci/version.py

$(PACKAGING)/.installed: dist.mk
	$(PYTHON) -m venv $(PACKAGING)
	$(PACKAGING)/bin/pip install --quiet 'auditwheel>=6' 'build>=1.2' 'patchelf>=0.17'
	touch $@

# The wheel is built from the sdist, so a file that the sdist lacks stops the build. So does a kernel
# that needs a newer glibc than 2.28, which many clusters have.
dist: $(PACKAGING)/.installed
	rm -rf dist
	GAM_TOOLS_STABLE_ABI=1 $(PACKAGING)/bin/python -m build --quiet
	PATH="$$PWD/$(PACKAGING)/bin:$$PATH" auditwheel repair --plat manylinux_2_28_$$(uname -m) \
		--wheel-dir dist dist/*-linux_*.whl
	rm dist/*-linux_*.whl

test-dist: test-wheel test-floors

# CC=false shows that no compiler is needed.
test-wheel: dist $(INSTALLED)
	CC=false PYTHON=$(PYTHON) .ci/try-install dist/*.whl

test-floors: dist $(INSTALLED)
	PYTHON=$(PYTHON) .ci/try-install dist/*.tar.gz $$($(PYTHON) .ci/floors.py)
