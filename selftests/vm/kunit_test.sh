#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The KUnit suites ran when the module was loaded. Print their cases as one list.

cat /sys/kernel/debug/kunit/*/results | awk '
	function result(verdict, name) {
		print verdict, ++cases, name
	}
	/^    # Subtest: / { suite = $3; failed = 0; next }
	/^    (not )?ok / {
		verdict = $1 == "ok" ? "ok" : "not ok"
		failed += verdict != "ok"
		sub(/^ *(not )?ok [0-9]+ /, "")
		result(verdict, suite "." $0)
		next
	}
	/^ +ok .*# SKIP/ || /^ok .*# SKIP/ || (/^not ok / && !failed) {
		result("not ok", suite ": " $0)
		next
	}
	!/^ *(KTAP|ok |1\.\.)/ { print "# " $0 }
	END {
		if (!cases)
			result("not ok", "the module holds KUnit suites")
		print "1.." cases
	}'
