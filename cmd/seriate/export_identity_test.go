package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
	"github.com/spectral-seriation/seriate/formats/mrc"
)

// storeNamed stores a run of an input whose rows come in the order of t.
func (d desk) storeNamed(rows int, in rundir.Input, skipped ...int) {
	d.Helper()
	r := madeUp(rows)
	for _, row := range skipped {
		r.T[row], r.Outlier[row], r.Skipped = math.NaN(), true, r.Skipped+1
		r.Order = append(slices.DeleteFunc(r.Order, func(other int64) bool { return other == int64(row) }), int64(row))
	}
	_, err := rundir.Folder{Path: d.path("run"), Force: true}.Write(d.Context(), rundir.Run{Result: r, Input: in}, rundir.Timing{}, 1)
	d.must(err)
}

func namesOf(format string, numbers ...int) (names []string) {
	for _, number := range numbers {
		names = append(names, fmt.Sprintf(format, number))
	}
	return names
}

// halves exports two bins, and expects the images, counted from 0, that their STAR files list.
func (d desk) halves(flags string, want ...[]int) outcome {
	d.Helper()
	got := d.succeeds("export run -o bins --force --bins 2 --equal count " + flags)
	for k := range want {
		var images []int
		for _, number := range regexp.MustCompile(`(\d+)@`).FindAllSubmatch(d.read(fmt.Sprintf("bins/bin-%02d.star", k)), -1) {
			image, _ := strconv.Atoi(string(number[1]))
			images = append(images, image-1)
		}
		if !slices.Equal(images, want[k]) {
			d.Errorf("%s: bin %d lists the images %v, want %v", flags, k, images, want[k])
		}
	}
	return got
}

func (d desk) lacks(text string, words ...string) {
	d.Helper()
	for _, word := range words {
		if strings.Contains(text, word) {
			d.Errorf("%q should not be in %q", word, text)
		}
	}
}

func TestExportMatchesByName(t *testing.T) {
	d := newDesk(t)
	d.storeNamed(6, rundir.Input{Names: namesOf("%d@./a/s.mrcs", 6, 2, 4, 1, 3, 5)})
	d.write("shuffled.star", starFile("a/s.mrcs", upTo(6)))
	d.write("more.star", starFile("a/s.mrcs", []int{8, 5, 4, 3, 7, 2, 1, 0}))
	d.write("expanded.star", starFile("a/s.mrcs", []int{0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5}))
	d.write("some.star", starFile("a/s.mrcs", []int{0, 1, 2, 3, 8, 9}))
	d.write("small.star", starFile("small/s.mrcs", upTo(6)))
	d.lacks(d.halves("--particles shuffled.star", []int{1, 3, 5}, []int{0, 2, 4}).stderr, "name", "position")
	d.binsAre("bins", []int{0, 1, 2}, []int{3, 4, 5})
	d.halves("--particles more.star", []int{5, 3, 1}, []int{4, 2, 0})
	d.mentions(d.halves("--particles expanded.star", []int{1, 1, 3, 3, 5, 5}).stderr, "symmetry expansion")
	d.mentions(d.halves("--particles small.star", []int{0, 1, 2}).stderr, "no name in common", "by position")
	d.fails(exitFailure, "export run -o other --particles some.star", "only 4 of the 6", "lacks 2", `"6@./a/s.mrcs", "5@./a/s.mrcs"`, "--by-position")
	d.halves("--particles some.star --by-position", []int{0, 1, 2}, []int{3, 8, 9})

	d.write("run/order.csv", d.read("run/order.csv")[:60])
	d.fails(exitFailure, "export run -o other --particles shuffled.star", "order.csv", "--by-position")
	d.must(os.Remove(d.path("run/order.csv")))
	d.mentions(d.halves("--particles shuffled.star", []int{0, 1, 2}).stderr, "by position")
}

func TestExportTellsCopiesOfANameApart(t *testing.T) {
	d := newDesk(t)
	d.storeNamed(4, rundir.Input{Names: namesOf("%d@s.mrcs", 1, 2, 2, 1)})
	d.write("same.star", starFile("s.mrcs", []int{0, 1, 1, 0}))
	d.write("other.star", starFile("s.mrcs", []int{1, 1, 0, 0}))
	d.write("fewer.star", starFile("s.mrcs", []int{0, 1}))
	d.write("more.star", starFile("s.mrcs", []int{0, 0, 0, 1, 1, 1}))
	d.lacks(d.halves("--particles same.star", []int{0, 1}, []int{1, 0}).stderr, "repeat")
	d.mentions(d.halves("--particles other.star", []int{1, 0}, []int{1, 0}).stderr, "repeat a name")
	d.fails(exitFailure, "export run -o other --particles fewer.star", "only 2 of the 4")
	d.fails(exitFailure, "export run -o other --particles more.star", "cannot be told apart", "--indices")
	save(d, "ind.npy", []int64{0, 3, 5, 2}, 4)
	d.halves("--particles more.star --indices ind.npy", []int{0, 1}, []int{0, 1})
}

// flatMRC writes images or volumes that each hold one value throughout.
func (d desk) flatMRC(name string, shape []int, values ...float32) {
	var data []float32
	for _, value := range values {
		data = append(data, slices.Repeat([]float32{value}, 1<<(2*len(shape)))...)
	}
	var file bytes.Buffer
	d.must(mrc.Write(&file, shape, len(values), 1, data))
	d.write(name, file.Bytes())
}

func (d desk) averagesAre(flags string, first, second float32) {
	d.Helper()
	d.halves(flags)
	data := d.read("bins/averages.mrcs")
	if !bytes.Equal(data[1024:1028], littleEndian(first)) || !bytes.HasSuffix(data, littleEndian(second)) {
		d.Errorf("%s: the averages are not %g and %g", flags, first, second)
	}
}

func TestAveragesMatchByName(t *testing.T) {
	d := newDesk(t)
	d.flatMRC("a/s.mrcs", []int{4, 4}, 1, 2, 4, 8)
	d.flatMRC("small/s.mrcs", []int{4, 4}, 1, 2, 4, 8)
	d.write("sorted.star", starFile("a/s.mrcs", upTo(4)))
	d.write("mixed.star", starFile("a/s.mrcs", []int{3, 0, 2, 1}))
	d.storeNamed(4, rundir.Input{Names: namesOf("%06d@a/s.mrcs", 4, 1, 3, 2)})
	d.averagesAre("--average sorted.star", 4.5, 3)
	d.averagesAre("--average a/s.mrcs", 4.5, 3)
	d.averagesAre("--average small/s.mrcs --particles sorted.star", 1.5, 6)
	d.storeNamed(4, rundir.Input{Path: "z.npy"})
	d.averagesAre("--particles mixed.star --average a/s.mrcs", 4.5, 3)
	d.storeNamed(4, rundir.Input{Path: "a/s.mrcs", FileFormat: "mrc"})
	d.halves("--particles mixed.star", []int{0, 1}, []int{3, 2})

	for i, value := range []float32{1, 2, 4, 8} {
		d.flatMRC(fmt.Sprintf("vols/v%d.mrc", i), []int{4, 4, 4}, value)
	}
	d.storeNamed(4, rundir.Input{FileFormat: "list", Names: namesOf("/data/vols/v%d.mrc", 3, 0, 2, 1)})
	d.averagesAre("--average vols", 4.5, 3)
	if one := d.read("bins/average-01.mrc"); len(one) != 1024+4*64 || one[88] != 1 || !bytes.HasSuffix(one, littleEndian(float32(3))) {
		t.Errorf("the second volume has %d bytes and the space group %d", len(one), one[88])
	}
	d.must(os.Rename(d.path("vols/v2.mrc"), d.path("vols/v7.mrc")))
	d.fails(exitFailure, "export run -o other --average vols", "only 3 of the 4", "v2.mrc")
}

func TestExportKeepsTiltsTogether(t *testing.T) {
	d := newDesk(t)
	text := "data_\nloop_\n_rlnImageName\n_rlnCtfScalefactor\n_rlnGroupName\n"
	for image, particle := range []int{9, 9, 10, 9, 10, 11, 12, 11, 12, 12} {
		text += fmt.Sprintf("%d@s.mrcs 1.0 p%d\n", image+1, particle)
	}
	d.write("p.star", []byte(text))
	d.storeNamed(4, rundir.Input{Path: "z.9.pkl"})
	d.lacks(d.halves("--particles p.star", []int{0, 1, 2, 3, 4}, []int{5, 6, 7, 8, 9}).stderr, "--tilts")
	d.binsAre("bins", []int{0, 1}, []int{2, 3})
	d.halves("--particles p.star --tilts sorted", []int{2, 4, 5, 7}, []int{0, 1, 3, 6, 8, 9})
	d.storeNamed(4, rundir.Input{Path: "latent_coords.npy"})
	d.mentions(d.halves("--particles p.star", []int{2, 4, 5, 7}).stderr, "--tilts listed")

	d.storeNamed(2, rundir.Input{Path: "z.9.pkl"})
	d.fails(exitFailure, "export run -o other --particles p.star", "--indices")
	save(d, "ind.npy", []int64{3, 1}, 2)
	d.halves("--particles p.star --indices ind.npy", []int{6, 8, 9}, []int{2, 4})
	d.binsAre("bins", []int{3}, []int{1})
	d.halves("--particles p.star --indices ind.npy --tilts none", []int{3}, []int{1})
	save(d, "ind.npy", []int64{7, 1}, 2)
	d.halves("--particles p.star --indices ind.npy", []int{7}, []int{1})
}

func TestExportNumbersTomographyParticlesAsTheLatentDoes(t *testing.T) {
	d := newDesk(t)
	text := "data_\nloop_\n_rlnImageName\n_rlnTomoParticleName\n"
	for particle := 8; particle < 12; particle++ {
		text += fmt.Sprintf("%d@s.mrcs TS_01/%d\n", particle-7, particle)
	}
	d.write("p.star", []byte(text))
	d.storeNamed(4, rundir.Input{Path: "latent_coords.npy"})
	d.mentions(d.halves("--particles p.star", []int{2, 3}, []int{0, 1}).stderr, "--tilts listed")
	d.halves("--particles p.star --tilts listed", []int{0, 1}, []int{2, 3})
	d.storeNamed(4, rundir.Input{Path: "other.npy"})
	d.mentions(d.halves("--particles p.star", []int{0, 1}, []int{2, 3}).stderr, "--tilts sorted")
	d.halves("--particles p.star --tilts sorted", []int{2, 3}, []int{0, 1})
}

func TestExportOfFilteredLatents(t *testing.T) {
	d := newDesk(t)
	d.write("p.star", starFile("s.mrcs", upTo(40)))
	save(d, "ind.npy", []int64{5, 0, 3, 2}, 4)
	save(d, "wrong.npy", []int64{5, 1, 3, 2}, 4)
	d.storeNamed(6, rundir.Input{Path: "model/zdim_4/latent_coords.npy"}, 1, 4)
	d.mentions(d.halves("--particles p.star", []int{0, 2}, []int{3, 5}).stderr, "RECOVAR")
	d.lacks(d.halves("--particles p.star --indices ind.npy", []int{0, 2}, []int{3, 5}).stderr, "RECOVAR")
	d.binsAre("bins", []int{0, 2}, []int{3, 5})
	d.fails(exitFailure, "export run -o other --particles p.star --indices wrong.npy", "not at those indices")

	// A few NaN do not make a subset RECOVAR's.
	d.storeNamed(6, rundir.Input{Path: "z.npy"}, 1, 4)
	d.fails(exitFailure, "export run -o other --particles p.star", "--indices")
	d.halves("--particles p.star --indices ind.npy", []int{0, 2}, []int{3, 5})

	d.storeNamed(4, rundir.Input{Path: "train/z.9.pkl"})
	d.write("train/config.yaml", []byte("dataset_args:\n  ctf: ctf.pkl\n  ind: ind.npy\n  norm:\n  - 0\nseed: 1\n"))
	d.mentions(d.halves("").stderr, "--indices ind.npy")
	d.fails(exitFailure, "export run -o other --particles p.star", "--indices ind.npy")
	d.halves("--particles p.star --indices ind.npy", []int{0, 5}, []int{2, 3})
}

func TestExportUsesTheKey(t *testing.T) {
	d := newDesk(t)
	d.storeNamed(2, rundir.Input{})
	d.write("two.star", []byte("data_a\nloop_\n_rlnImageName\n1@s.mrcs\n2@s.mrcs\ndata_b\nloop_\n_rlnImageName\n7@s.mrcs\n8@s.mrcs"))
	d.fails(exitFailure, "export run -o other --particles two.star", "--key")
	d.halves("--particles two.star --key a", []int{0, 6, 7}, []int{1, 6, 7})
	d.halves("--particles two.star --key b", []int{0, 1, 6}, []int{0, 1, 7})
}

func TestExportWritesCryoSPARCGroups(t *testing.T) {
	d := newDesk(t)
	main := npyHeader("[('uid', '<u8'), ('components_mode_0/value', '<f4')]", false, "4,")
	for _, uid := range []uint64{1003, 1000, 1002, 1001} {
		main = slices.Concat(main, littleEndian(uid), littleEndian(float32(0)))
	}
	d.write("J2/main.cs", main)
	d.write("J2/rest.cs", bytes.ReplaceAll(csFile(5), []byte("stack.mrcs"), []byte(">stck.mrcs")))
	d.storeNamed(4, rundir.Input{Names: namesOf("%d", 1001, 1003, 1000, 1002)})
	d.mentions(d.halves("--particles J2/main.cs").stderr, "no blob")
	d.mentions(string(d.read("bins/bin-01.csg")), "components_mode_0:\n    metafile: '>bin-01.cs'\n    num_items: 2\n    type: particle.components\n")

	d.write("J2/particles.csg", []byte("group:\n  name: kept\n  type: particle\nresults:\n  blob:\n    metafile: '>rest.cs'\n    type: particle.blob\n"+
		"  components_mode_0:\n    metafile: '>main.cs'\n    type: particle.components\nversion: v4.4.1\n"))
	d.mentions(d.halves("--particles J2/main.cs").stderr, "-o J2")
	d.lacks(d.succeeds("export run -o J2 --bins 2 --particles J2/main.cs").stderr, "images")
	d.python(`
group = yaml.safe_load(open("J2/bin-00.csg"))
assert group["group"]["name"] == "kept" and group["version"] == "v4.4.1" and group["created"].year > 2000
assert sorted(group["results"]) == ["blob", "components_mode_0"]
for prefix, result in group["results"].items():
    rows = np.load("J2/" + result["metafile"][1:])
    assert sorted(rows["uid"]) == [1001, 1003] and result["num_items"] == 2
    assert any(name.startswith(prefix + "/") for name in rows.dtype.names)
`, "yaml")
}

func TestExportWarnsWhenTFollowsImaging(t *testing.T) {
	d := newDesk(t)
	const rows = 1000
	d.storeNamed(rows, rundir.Input{})
	quantities := []string{"viewing direction", "defocus", "optics group"}
	for follows := -1; follows < len(quantities); follows++ {
		random := rand.New(rand.NewPCG(1, 2))
		var text strings.Builder
		text.WriteString("data_\nloop_\n_rlnAngleRot\n_rlnAngleTilt\n_rlnDefocusU\n_rlnOpticsGroup\n")
		for row := range rows {
			u := []float64{random.Float64(), random.Float64(), random.Float64()}
			if follows >= 0 && row%3 == 0 {
				u[follows] = float64(row) / rows
			}
			// Opposite directions give mirror images, so t follows only the axis.
			tilt := math.Acos(math.Copysign(u[0], random.NormFloat64())) * 180 / math.Pi
			fmt.Fprintf(&text, "%.1f %.1f %.0f %d\n", 360*random.Float64(), tilt, 8000+2e4*u[1], 1+int(3*u[2]))
		}
		d.write("p.star", []byte(text.String()))
		warnings := d.halves("--particles p.star").stderr
		for q, name := range quantities {
			if strings.Contains(warnings, "t follows the "+name) != (q == follows) {
				t.Errorf("with quantity %d followed, the warnings are %q", follows, warnings)
			}
		}
	}
}

func TestExportKeepsToItsBudget(t *testing.T) {
	d := newDesk(t)
	d.storeNamed(100, rundir.Input{})
	save(d, "x.npy", make([]uint8, 100*200*200), 100, 200, 200)
	d.fails(exitFailure, "export run -o bins --memory 10M", "100 rows", "--memory")
	d.fails(exitFailure, "export run -o bins --memory 40M --average x.npy --bins 100", "100 averages", "--bins")
	d.succeeds("export run -o bins --memory 40M --average x.npy --bins 10")
}
