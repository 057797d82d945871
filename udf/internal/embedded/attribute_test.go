package embedded

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

// An attribute that CPython has must be here or be refused, never an AttributeError; a built-in name likewise.
func TestNothingOfCPythonIsDenied(t *testing.T) {
	samples := map[string]*class{
		"1": intClass, "True": boolClass, "1.0": floatClass, "''": strClass, "b''": bytesClass, "[]": listClass, "()": tupleClass,
		"{}": dictClass, "set()": setClass, "frozenset()": frozenSetClass, "range(1)": rangeClass, "slice(1)": sliceClass,
		"None": noneClass, "type": typeClass, "lambda: 0": functionClass, "(x for x in '')": generatorClass, "property()": propertyClass,
		"{}.keys()": keysView.cls, "{}.values()": valuesView.cls, "{}.items()": itemsView.cls,
		"Counter()": counterClass, "defaultdict()": defaultDictClass, "OrderedDict()": orderedDictClass, "deque()": dequeClass,
		"namedtuple('P', 'x')": newNamedTuple("P", []string{"x"}, []value{nil}), "partial(int)": partialClass,
		"re.compile('')": patternClass, "re.match('', '')": matchClass, "Decimal()": decimalClass,
		"date": dateClass, "time": clockClass, "datetime": dateTimeClass, "timedelta": deltaClass, "timezone": zoneClass,
	}
	for name, c := range exceptionClasses {
		if c.construct == nil || strings.HasPrefix(name, "Unicode") {
			samples[name] = c
		}
	}
	script := "import builtins, re\nfrom collections import *\nfrom datetime import *\nfrom decimal import Decimal\n" +
		"from functools import partial\nprint('builtins', *dir(builtins), sep='\\t')\n"
	for sample := range samples {
		script += "print(\"" + sample + "\", *dir(" + sample + "), sep='\\t')\n"
	}
	output, err := exec.Command(testenv.Python(t), "-c", script).Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(output)) {
		names := strings.Split(strings.TrimSpace(line), "\t")
		for _, name := range names[1:] {
			if c := samples[names[0]]; c != nil && c.lookup(name) == nil && !c.mayHave(name) {
				t.Errorf("%s denies the attribute %s", c.name, name)
			} else if c == nil && builtins.attrs[name] == nil && !isDunder(name) && !hasWord(missingBuiltins+" "+keywords, name) {
				t.Errorf("the name %s is denied", name)
			}
		}
	}
}
