package detect_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats/detect"
)

func TestEMANListGivesItsImages(t *testing.T) {
	dir := project(t)
	for _, list := range []string{
		"#LSX\n# This file is in fast LST format.\n# 40\n2\tExtract/a.mrcs\t{\"score\": 1}   \n0\tExtract/b c.mrcs      \n",
		"#LST\r2 Extract/a.mrcs\r0\tExtract/b c.mrcs\r",
		"#LST\r\n2 Extract/a.mrcs\r\n0\tExtract/b c.mrcs\r\n",
	} {
		in := open(t, save(t, dir, "sets/all.lst", list), detect.Options{})
		wantEqual(t, "values", values(t, in), []float64{4, 5, 10, 11})
		wantEqual(t, "names", in.Names, []string{"3@Extract/a.mrcs", "1@Extract/b c.mrcs"})
	}
	wantRefusal(t, save(t, dir, "far.lst", "#LST\n3\tExtract/a.mrcs\n"), detect.Options{}, "line 2 of the EMAN2 list", "out of range")
}

func TestListInACodePage(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "é.mrcs", mrcFile(t, 0, 2, 1, 2))
	list := save(t, dir, "list", "\xe9.mrcs\n")
	wantRefusal(t, list, detect.Options{}, "Options.Encoding, such as windows-1252")
	wantEqual(t, "values", values(t, open(t, list, detect.Options{Encoding: "windows-1252"})), ramp[float64](0, 4))
}

func TestSTARAsOtherProgramsWriteIt(t *testing.T) {
	dir := project(t)
	titled := open(t, save(t, dir, "t.star", "RELION; version 3.0\n; made by hand\n\n"+labels+strings.Join(starRows, "")), detect.Options{})
	wantEqual(t, "under titles", values(t, titled), []float64{4, 5, 10, 11, 0, 1, 2, 3})
	wantText(t, strings.Join(titled.Notes, ""), "skipped as titles: 2")

	gaps := save(t, dir, "na.star", labels+"1@Extract/a.mrcs <NA> 1 <NA>\n2@Extract/a.mrcs 1 1 8\n")
	wantEqual(t, "images", values(t, open(t, gaps, detect.Options{})), ramp[float64](0, 4))
	scores := open(t, gaps, detect.Options{Columns: []string{"score"}})
	if got := values(t, scores); !math.IsNaN(got[0]) || got[1] != 8 || !slices.Equal(scores.Headings, []string{"score"}) || !slices.Equal(scores.Columns, scores.Headings) {
		t.Errorf("%v are %v", scores.Headings, got)
	}

	save(t, dir, "class001.mrc", mrcFile(t, 0, 1, 2, 2, 2))
	for reference, want := range map[string][]float64{"000002@Extract/a.mrcs": {2, 3}, "class001.mrc": ramp[float64](0, 8)} {
		model := "data_model_general\n_rlnNrClasses 1\ndata_model_classes\nloop_\n_rlnReferenceImage\n_rlnClassDistribution\n" +
			reference + " 1.0\ndata_model_class_1\nloop_\n_rlnSpectralIndex\n0\n"
		in := open(t, save(t, dir, "model.star", model), detect.Options{})
		wantEqual(t, "classes", values(t, in), want)
		wantEqual(t, "names", in.Names, []string{reference})
	}
}

func TestBytesAfterAnMRCFile(t *testing.T) {
	for extra, note := range map[int]string{7: "the 7 bytes after its data", 32: "2 more sections"} {
		content := append(mrcFile(t, 0, 3, 2, 2), make([]byte, extra)...)
		for _, file := range [][]byte{content, gzipped(t, content)} {
			dir := t.TempDir()
			stack := save(t, dir, "a.mrcs", file)
			for _, path := range []string{stack, dir, save(t, t.TempDir(), "l.lst", fmt.Sprintf("#LST\n0\t%s\n1\t%[1]s\n2\t%[1]s\n", stack))} {
				in := open(t, path, detect.Options{})
				wantEqual(t, "values", values(t, in), ramp[float64](0, 12))
				wantText(t, strings.Join(in.Notes, ""), note)
			}
		}
	}
}

func TestPickleKeysAndNames(t *testing.T) {
	dir := t.TempDir()
	python(t, dir, `
keys = [np.int64(4), np.uint8(10), np.float32(0.1), 2.5, np.str_("zé"), b"raw", (4, "noreg")]
names = [f"n{i}" for i in range(140000)]
for protocol in 2, 4:
    pickle.dump({"zs": {key: np.full((2, 2), k) for k, key in enumerate(keys)}}, open(f"keys{protocol}", "wb"), protocol)
    pickle.dump({"names": names, "z": np.arange(6).reshape(3, 2)}, open(f"names{protocol}", "wb"), protocol)
`, "pickle")
	for _, protocol := range []string{"2", "4"} {
		keys, path := []string{"zs/4", "zs/10", "zs/0.1", "zs/2.5", "zs/zé", "zs/raw", "zs/4,noreg"}, filepath.Join(dir, "keys"+protocol)
		for k, key := range keys {
			wantRefusal(t, path, detect.Options{}, "Options.Key", key+" (2 × 2)")
			wantEqual(t, key, values(t, open(t, path, detect.Options{Key: key})), slices.Repeat([]float64{float64(k)}, 4))
		}
		path = filepath.Join(dir, "names"+protocol)
		wantEqual(t, "beside names", values(t, open(t, path, detect.Options{})), ramp[float64](0, 6))
		wantRefusal(t, path, detect.Options{Memory: 10 << 20}, "raise Options.Memory")
	}
}
