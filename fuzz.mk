# For a longer or another run: make fuzz FUZZ_ROUNDS=20 FUZZ_SEED=2 FUZZ_TARGETS="bam solution"
FUZZ_ROUNDS ?= 1
FUZZ_SEED ?= 1
FUZZ_TARGETS ?=

SANITIZED := build/sanitized
SANITIZED_KERNELS := $(patsubst gam_tools/kernels/%.pyx,$(SANITIZED)/%.so,$(wildcard gam_tools/kernels/*.pyx))
PYTHON_HEADERS = $(shell $(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))')

# The checks of pointers are left to AddressSanitizer, since with them the build takes twice as long.
SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all \
	-fno-sanitize=null,alignment,object-size,pointer-overflow

# Python itself has no sanitizer, so the runtimes are preloaded, and its own allocator would hide an overrun.
SANITIZER_ENVIRONMENT = PYTHONMALLOC=malloc PYTHONHASHSEED=0 OPENBLAS_NUM_THREADS=1 \
	LD_PRELOAD="$(shell gcc -print-file-name=libasan.so) $(shell gcc -print-file-name=libubsan.so)" \
	ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16:max_allocation_size_mb=1000:allocator_may_return_null=1

.PHONY: fuzz sanitized-kernels

fuzz: $(INSTALLED)
	$(MAKE) --no-print-directory --jobs 2 sanitized-kernels
	$(SANITIZER_ENVIRONMENT) PYTHONPATH=tests $(BIN)/python -m fuzz $(FUZZ_TARGETS) \
		--kernels $(SANITIZED) --folder build/fuzz --seed $(FUZZ_SEED) --rounds $(FUZZ_ROUNDS)

sanitized-kernels: $(SANITIZED_KERNELS)

$(SANITIZED)/%.so: gam_tools/kernels/%.pyx $(KERNEL_HEADERS)
	@mkdir -p $(@D)
	@$(BIN)/cython -3 $< -o $(@:.so=.c)
	gcc -shared -fPIC -O1 -g1 -DNDEBUG -fno-inline -ffp-contract=off $(SANITIZERS) \
		-Igam_tools/kernels -I$(PYTHON_HEADERS) $(@:.so=.c) -o $@
