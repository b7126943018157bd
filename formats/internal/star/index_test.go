package star

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats/internal/source"
)

func TestLongTablesAreIndexedWhateverInterruptsThem(t *testing.T) {
	const rows, middle = 30000, 20000
	for _, c := range []struct{ ending, insert, wantError string }{
		{"\n", "", ""},
		{"\r\n", "", ""},
		{"\r", "", ""},
		{"\n", "# a b\n\n", ""},
		{"\n", " \r \n", ""},
		{"\n", "a b\n", fmt.Sprintf("line %d has 2 values", middle+6)},
		{"\n", "a b\rc\n", fmt.Sprintf("line %d has 2 values", middle+6)},
		{"\n", "a 'b c'\n", fmt.Sprintf("line %d has 2 values", middle+6)},
	} {
		var text strings.Builder
		text.WriteString(strings.ReplaceAll("data_particles\nloop_\n_a\n_b\n_c\n", "\n", c.ending))
		for row := range rows {
			if row == middle {
				text.WriteString(c.insert)
			}
			fmt.Fprintf(&text, "%s %d   0.123456789012345678901234%s", strings.Repeat("x", 1+row%9), row, c.ending)
		}
		text.WriteString("data_optics\nloop_\n_d\n1\n")
		blob := source.Blob{ReaderAt: strings.NewReader(text.String()), Size: int64(text.Len())}
		file, err := Parse(t.Context(), source.NewSet(0, nil), blob, "", 2)
		if err != nil || c.wantError != "" {
			if c.wantError == "" || !strings.Contains(fmt.Sprint(err), c.wantError) {
				t.Errorf("%+q gives %v", c, err)
			}
			continue
		}
		right := 0
		err = file.Texts("b", 0, file.Len(), func(row int, value []byte) {
			if string(value) == fmt.Sprint(row) {
				right++
			}
		})
		if err != nil || right != rows || file.Len() != rows || len(file.tables) != 2 {
			t.Errorf("%+q: %d of %d rows are right, %v", c, right, file.Len(), err)
		}
	}
}
