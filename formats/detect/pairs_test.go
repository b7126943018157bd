package detect_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats/detect"
)

func TestCondensedDistancesAsText(t *testing.T) {
	for _, content := range []string{"1\n2\n3\n4\n5\n6\n", "d\n1\n2\n3\n4\n5\n6\n", "1,2,3,4,5,6\n", "\"\",\"x\"\n\"1\",1\n\"2\",2\n\"3\",3\n\"4\",4\n\"5\",5\n\"6\",6\n"} {
		m, _, err := detect.OpenPairwise(t.Context(), save(t, t.TempDir(), "d", content), detect.Options{})
		check(t, err)
		wantEqual(t, content, m.Values, []float64{0, 1, 2, 3, 1, 0, 4, 5, 2, 4, 0, 6, 3, 5, 6, 0})
	}
}

func TestListOfPairs(t *testing.T) {
	for content, names := range map[string]string{
		"a,b,distance\nx,y,1.5\ny,z,2\nx,z,3\nz,w,0\nx,y,1.5\n":                  "x y z w",
		",from,to,d\n0,x,y,1.5\n1,y,z,2\n2,x,z,3\n3,z,w,0\n":                     "x y z w",
		"rmsd,b,a,batch\n1.5,x,y,1\n2,y,z,1\n3,x,z,2\n0,z,w,2\n":                 "x y z w",
		"1.5 x y\n2 y z\n3 x z\n0 z w\n":                                         "x y z w",
		"distance,i,j,note\n1.5,1,2,ok\n2,2,3,ok\n3,1,3,ok\n0,3,4,ok\n":          "1 2 3 4",
		"source_id;target_id;d\n9;10;2\n7;9;1,5\n7;10;3\n10;11;0\n":              "7 9 10 11",
		"2.0e+00 3.0e+00 0.0e+00\n0.0e+00 1.0e+00 1.5\n1.0 2.0 2.0\n0.0 2.0 3\n": "0 1 2 3",
	} {
		m, got, err := detect.OpenPairwise(t.Context(), save(t, t.TempDir(), "p", content), detect.Options{})
		check(t, err)
		wantEqual(t, "names", got, strings.Fields(names))
		wantEqual(t, "offsets", m.Offsets, []int64{0, 2, 3, 4, 4})
		wantEqual(t, "columns", m.Columns, []int32{1, 2, 2, 3})
		wantEqual(t, "values", m.Values, []float64{1.5, 3, 2, 0})
	}
	_, _, err := detect.OpenPairwise(t.Context(), save(t, t.TempDir(), "p", "x y 1\ny z 2\nx z 3\nx y 4\n"), detect.Options{})
	wantError(t, err, `"x", "y" is listed with both`)
	in := open(t, save(t, t.TempDir(), "p", "a b d e\nx y 1 5\ny z 2 6\nX z 3 7\nz w 4 8\n"), detect.Options{Columns: []string{"e"}})
	m, _, err := in.Pairwise()
	check(t, err)
	wantEqual(t, "the chosen column", m.Values, []float64{5, 6, 8, 7})
	wantText(t, strings.Join(in.Notes, ""), `"x" and "X" were read as two items`)
}

func TestWhatResemblesAListOfPairs(t *testing.T) {
	table := func(heading string, line func(i, j int) string) string {
		for p := range 144 {
			heading += line(p/12, p%12)
		}
		return heading
	}
	upper := func(i, j int) string {
		if i >= j {
			return ""
		}
		return fmt.Sprintf("s%d,s%d,%d.5\n", i, j, j-i)
	}
	for name, c := range map[string]struct {
		content        string
		pairs, certain bool
	}{
		"declared":    {table("a,b,distance\n", upper), true, true},
		"undeclared":  {table("", upper), true, false},
		"a grid":      {table("x,y,distance\n", func(i, j int) string { return fmt.Sprintf("%d,%d,%d\n", i, j, 2*i+j) }), false, false},
		"two factors": {table("cell,gene,distance\n", func(i, j int) string { return fmt.Sprintf("c%d,g%d,%d\n", i, j, i*j) }), false, false},
		"coordinates": {table("x,y,distance\n", func(i, j int) string { return fmt.Sprintf("%d.5,%d.5,1\n", i, j) }), false, false},
	} {
		form, certain := open(t, save(t, t.TempDir(), "p", c.content), detect.Options{}).Resembles()
		if strings.Contains(form, "list of pairs") != c.pairs || certain != c.certain {
			t.Errorf("%s: %q, certain: %v", name, form, certain)
		}
	}
}
