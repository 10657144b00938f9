GALAXY_VERSION := 26.1.2
GALAXY_BUILD := build/galaxy
GALAXY_CLIENT := $(GALAXY_BUILD)/client/bin
GALAXY_INSTALLED := $(GALAXY_BUILD)/.installed

.PHONY: galaxy-test-data serve-galaxy test-galaxy

# uv, since pip takes many minutes over Galaxy's 350 packages. Its pin of certifi is lifted: not every mirror has it.
$(GALAXY_INSTALLED): galaxy/targets.mk galaxy/tests/requirements.txt
	rm -rf $(GALAXY_BUILD)
	$(PYTHON) -m venv $(GALAXY_BUILD)/client
	$(PYTHON) -m venv --without-pip $(GALAXY_BUILD)/server
	$(GALAXY_CLIENT)/pip install --quiet 'uv>=0.9,<1'
	echo certifi > $(GALAXY_BUILD)/overrides.txt
	$(GALAXY_CLIENT)/uv pip install --quiet --python $(GALAXY_BUILD)/client --requirement galaxy/tests/requirements.txt
	$(GALAXY_CLIENT)/uv pip install --quiet --python $(GALAXY_BUILD)/server --override $(GALAXY_BUILD)/overrides.txt \
		galaxy==$(GALAXY_VERSION)
	touch $@

$(GALAXY_INSTALLED): export UV_HTTP_TIMEOUT ?= 300

galaxy-test-data: $(INSTALLED)
	PYTHONPATH="$$PWD/tests" $(BIN)/python galaxy/tests/make_data.py

serve-galaxy: $(INSTALLED) $(GALAXY_INSTALLED)
	$(GALAXY_CLIENT)/python galaxy/tests/server.py

# Galaxy calls bgzip, which is in Debian's tabix.
test-galaxy: $(GALAXY_INSTALLED) galaxy-test-data test-image
	containers/tests/apt-install tabix
	IMAGE=$(IMAGE) $(WITH_PODMAN) $(GALAXY_CLIENT)/pytest --config-file galaxy/tests/pytest.ini galaxy/tests
