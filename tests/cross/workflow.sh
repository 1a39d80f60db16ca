#!/usr/bin/env bash
# The release workflow can run only on GitHub, so it is only linted.
source tests/cross/support

step "actionlint" actionlint "$root/.github/workflows/release.yml"
