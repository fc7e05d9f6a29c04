# The checks on the commands and the manual that take too long for `make test`. Paths are relative to the root.

EXTRA_TEST_TOOLS += python3-openpyxl

.PHONY: check-commands check-manual libreoffice

test-slow: libreoffice

libreoffice:
	@scripts/install-tools libreoffice-calc-nogui

# With RMPSS_REPORT_PICTURE=docs/report.png, it also takes the manual's picture.
check-commands: tools solution dist-native
	$(WITH_PACKAGE) RMPSS_SERVER_BIN=$(CURDIR)/$(NATIVE)/rmpss $(PYTHON) -m pytest --quiet -m "not slow" \
		tests/python/test_native_commands.py tests/python/test_commands.py
	RMPSS_DAMAGE_TRIALS=5000 dotnet test tests/Rmpss.Tests $(DOTNET_FLAGS) --no-build --filter DamageTests

# The manual's shell examples that build or install, in a copy of the checkout.
check-manual: tools
	$(WITH_PACKAGE) $(PYTHON) -m pytest --quiet -m slow --durations 10 tests/python/test_docs.py
