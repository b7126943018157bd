package star

import (
	"bytes"
	"testing"

	"github.com/spectral-seriation/seriate/formats/internal/fuzztest"
)

// Whatever parses has numeric columns or an error, and a subset that parses again.
func FuzzParse(f *testing.F) {
	f.Add([]byte("data_optics\nloop_\n_rlnOpticsGroup\n1\n\ndata_particles\nloop_\n_a #1\n_b\n1 '2 x'\n# note\n3 \"\"\r\n"))
	f.Add([]byte("data_\n_k v\n_t\n;\ntext\n;\nloop_\n_rlnImageName\n1@a.mrcs\n_after 1\n"))
	f.Fuzz(func(t *testing.T, content []byte) {
		blob, sources := fuzztest.Source(t, content)
		Recognize(string(content))
		file, err := Parse(t.Context(), sources, blob, "", 1)
		if err != nil {
			return
		}
		if table, err := file.Columns(t.Context(), sources, []string{"1"}); err == nil {
			fuzztest.CheckRows(t, table)
		}
		var subset bytes.Buffer
		if err := file.WriteSubset(&subset, []int{file.Len() - 1, 0}); err != nil {
			t.Fatal(err)
		}
		blob, _ = fuzztest.Source(t, subset.Bytes())
		if again, err := Parse(t.Context(), sources, blob, "", 1); err != nil || again.Len() != 2 {
			t.Fatalf("the subset %q does not have two rows: %v", subset.Bytes(), err)
		}
	})
}
