VERSION := $(shell sed -n 's/^__version__ = "\(.*\)"/\1/p' gam_tools/__init__.py)
# Under localhost/, a missing image is an error and never a stranger's image of the same name.
IMAGE ?= localhost/gam-tools:$(VERSION)
ALIGN_IMAGE ?= localhost/gam-tools-align:$(VERSION)
ENGINE ?= $(if $(shell command -v podman),podman,docker)

# Runs a command with the tests' own podman settings and image store.
WITH_PODMAN := containers/tests/with-podman

.PHONY: container container-align test-image test-container

container:
	$(ENGINE) build --file containers/Containerfile --tag $(IMAGE) $(BUILD_OPTIONS) .

container-align:
	$(ENGINE) build --file containers/Containerfile --target align --tag $(ALIGN_IMAGE) $(BUILD_OPTIONS) .

# The same builds where no image registry can be reached: on a base made from Debian's packages.
test-image:
	containers/tests/prepare-podman localhost/gam-tools-base
	$(WITH_PODMAN) $(MAKE) container container-align ENGINE=podman \
		BUILD_OPTIONS='--build-arg BASE=localhost/gam-tools-base --pull=never --network=host'

test-container: $(INSTALLED) test-image
	IMAGE=$(IMAGE) ALIGN_IMAGE=$(ALIGN_IMAGE) $(WITH_PODMAN) $(BIN)/python -m pytest containers/tests
