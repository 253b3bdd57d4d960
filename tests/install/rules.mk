# SPDX-License-Identifier: LGPL-2.1-or-later
# Tests in clean Debian systems. They need root and an amd64 host, and are too slow for CI. They
# clone the checkout, so they test what is committed.

SUITES ?= bookworm trixie
ROOTS := $(BUILD)/roots
ENTER_ROOT := tests/install/enter-root
# A copy of the root $(1) as $(2), with the packages $(3).
derive_root = $(RM) -r $(2) $(2).new && cp -a $(1) $(2).new && \
	$(ENTER_ROOT) $(2).new 'apt-get -qq update; apt-get -qq install --no-install-recommends $(3) \
	>/dev/null; apt-get clean' && mv $(2).new $(2)

$(ROOTS)/bookworm $(ROOTS)/trixie:
	$(call install_packages,roots)
	tests/install/make-root $(@F) $@

$(ROOTS)/%-builder: | $(ROOTS)/%
	$(call derive_root,$|,$@,git make lintian)

$(ROOTS)/%-system: | $(ROOTS)/%
	$(call derive_root,$|,$@,systemd-sysv udev dbus kmod linux-image-amd64 linux-headers-amd64)

test-install: $(SUITES:%=test-install-%)

test-install-%: FORCE | $(ROOTS)/%-builder $(ROOTS)/%-system
	$(call install_packages,boot)
	$(ENTER_ROOT) $(ROOTS)/$*-builder tests/install/build-packages
	tests/install/boot $(ROOTS)/$*

# With ../shared on Debian 12, without it on Debian 13.
test-readme: $(SUITES:%=test-readme-%)

test-readme-%: FORCE | $(ROOTS)/%
	$(call derive_root,$|,$(ROOTS)/$*-readme,git make)
	$(ENTER_ROOT) $(ROOTS)/$*-readme 'git clone -q file:///mnt/checkout /root/hitag; cd /root/hitag; \
		$(if $(filter bookworm,$*),ln -s /mnt/shared ..;) make demo; make test TESTS="$(TESTS)"'
	$(RM) -r $(ROOTS)/$*-readme

.PHONY: test-install test-readme
