package main

import (
	"strings"
	"testing"
)

func TestAFolderWithoutAnOrderGetsAdviceThatWorks(t *testing.T) {
	d := newDesk(t)
	data := d.draw("paper-loop-quiet", 400, 3)
	save(d, "truth.npy", data.Truth, data.Rows)
	d.succeeds("embed x.npy -o embedded")
	d.succeeds("neighbors x.npy -o near")
	d.fails(exitFailure, "place near x.npy -o placed", "near holds lists of neighbours")
	for dir, cause := range map[string]string{"embedded": "holds an embedding", "near": "holds lists of neighbours"} {
		d.fails(exitFailure, "score "+dir+" truth.npy", cause)
		refusal := d.run("export " + dir + " -o bins --force").stderr
		d.mentions(refusal, cause, "`seriate order")
		d.succeeds(strings.TrimPrefix(strings.Split(refusal, "`")[1], "seriate ") + " --force")
		d.ordered("run", data.Truth, true, 0.02)
		d.succeeds("export run -o bins --force")
	}
}
