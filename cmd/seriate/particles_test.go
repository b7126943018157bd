package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spectral-seriation/seriate/formats/mrc"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline"
)

const smallStack = "synth particles-hinge -o data --rows 1200 --size 24 --noise 1.5"

func (d desk) sameT(a, b string, limit float64) {
	d.Helper()
	first, second := load[float64](d, a+"/t.npy"), load[float64](d, b+"/t.npy")
	loop := d.summary(a).Topology == pipeline.Loop
	for row := range first {
		apart := first[row] - second[row]
		if loop {
			apart = math.Remainder(apart, 2*math.Pi)
		}
		if !(math.Abs(apart) <= limit) {
			d.Fatalf("row %d has t %v in %s and %v in %s", row, first[row], a, second[row], b)
		}
	}
}

func TestParticlesToFilm(t *testing.T) {
	d := newLongDesk(t)
	d.succeeds(smallStack)
	d.mentions(d.succeeds("particles data/particles.star -o run --strict").stdout, "verdict   curve", "topology  open", "particles to")
	files := []string{"variance.mrc"}
	for k := range d.summary("run").Rank {
		files = append(files, fmt.Sprintf("component-%d.mrc", k))
	}
	d.mentions(string(d.read("run/report.html")), "Where the molecule varies", "component-0.mrc along z")
	d.holds("run", append(files, "latent.npy", "mean.mrc", "order.csv", "order.npy", "outlier.npy", "particles.npz", "precision.npy", "report.html", "summary.json", "t.npy", "t_sd.npy")...)
	truth := load[float64](d, "data/truth.npy")
	d.ordered("run", truth, false, 0.06)
	if rank := d.summary("run").Rank; len(load[float32](d, "run/precision.npy")) != 1200*rank*rank {
		t.Errorf("precision.npy does not hold %d × %[1]d values a particle", rank)
	}

	if got := d.succeeds("export run -o film --bins 3 --maps"); got.stderr != "" {
		t.Errorf("export warns: %s", got.stderr)
	}
	for _, name := range []string{"map-00.mrc", "map-01-half1.mrc", "map-02-half2.mrc", "frame-02.mrc"} {
		content := d.read("film/" + name)
		file, err := mrc.NewReader(strings.NewReader(string(content)), int64(len(content)))
		d.must(err)
		if _, shape := file.Volumes(); !slices.Equal(shape, []int{1, 24, 24, 24}) || math.Abs(file.PixelSize-224.0/24) > 1e-4 {
			t.Errorf("%s has the shape %v and pixels of %g Å", name, shape, file.PixelSize)
		}
	}
	d.mentions(string(d.read("film/fsc.csv")), "shell,resolution,map-00,map-01,map-02\n1,224,0.9", "\n12,18.6667,")
	d.mentions(string(d.read("film/fsc-masked.csv")), "shell,resolution,map-00,map-01,map-02\n1,224,")
	d.mentions(string(d.read("film/resolution.csv")), "map,particles,resolution,", "\nmap-02,")
	d.mentions(string(d.read("film/film.cxc")), "open frame-00.mrc frame-01.mrc frame-02.mrc vseries true\n", "vseries play #1 direction oscillate")
	d.mentions(string(d.read("film/report.html")), "The film of the motion")
	d.mentions(d.succeeds("export run -o run --bins 2 --maps --resolution 50").stdout, "film.html")

	d.exportsMapsByPart("run")

	// Someone else's latents, here the same order as plain rows.
	d.succeeds("order run/latent.npy -o theirs")
	d.fails(1, "export theirs -o other --maps", "--particles")
	d.succeeds("export theirs -o other --bins 1 --maps --particles data/particles.star")
	d.succeeds("export run -o whole --bins 1 --maps")
	d.sameFiles("other", "whole", "map-00.mrc", "map-00-half2.mrc", "fsc.csv")

	d.succeeds(strings.Replace(smallStack, "-o data", "-o more --seed 1", 1))
	d.succeeds("place run more/particles.star -o placed --strict")
	coverage, err := metrics.Coverage(load[float64](d, "more/truth.npy"), load[float64](d, "placed/t.npy"), load[float64](d, "placed/t_sd.npy"), 1.645, false)
	if d.must(err); coverage < 0.8 {
		t.Errorf("the intervals of placed particles cover %.2f", coverage)
	}

	d.mentions(d.succeeds("order data/particles.star -o raw").stderr, "seriate particles")
	d.fails(1, "particles data/particles.mrcs -o no", "no poses")
	d.fails(1, "particles data/particles.star -o no --mask run/map-00.mrc", "may be a map")
	d.fails(1, "particles data/particles.star -o no --memory 20M", "--memory")
	d.fails(1, "place run data/truth.npy -o no", "no poses")
	d.fails(2, "particles data/particles.star -o no --resolution=-1", "resolution")
	d.fails(2, "export run -o no --resolution 20", "only with --maps")
	d.fails(2, "synth particles-loop -o no --size 25", "even")
	d.fails(2, "synth particles-loop -o no --effects fog", "imaging")
	d.fails(2, "particles data/particles.star -o no --symmetry Q3", "Cn or Dn")

	d.succeeds(smallStack + " --seed 2 --force")
	d.fails(1, "export run -o no --maps", "have changed since the run")
}

// The conversions follow the programs' documents, and use SciPy's rotations, not ours.
const otherFormats = `
import os, pickle, numpy as np
from scipy.spatial.transform import Rotation
table = np.array([line.split()[1:] for line in open("data/particles.star") if "@" in line], float)
turn, n, pixel = Rotation.from_euler("ZYZ", table[:, :3], True), len(table), 224 / 24
pickle.dump((turn.inv().as_matrix(), table[:, 3:5] / 224), open("pose.pkl", "wb"))
pickle.dump(np.c_[[448] * n, [0.5] * n, table[:, 5:8], [[300, 2.7, 0.1, 0]] * n].astype("f4"), open("ctf.pkl", "wb"))
def save(path, rows, fields):
    fields = {"uid": np.arange(n, dtype="u8") * 7 + 2**63, **{k: np.asarray(v) for k, v in fields.items()}}
    out = np.zeros(n, [(k, "f4" if v.dtype == float else v.dtype, v.shape[1:]) for k, v in fields.items()])
    for k, v in fields.items():
        out[k] = v
    np.save(open(path, "wb"), out[rows])
os.mkdir("J1")
save("J1/particles.cs", slice(None), {"alignments3D/pose": turn.as_rotvec(), "alignments3D/shift": table[:, 3:5] / 2,
    "alignments3D/psize_A": [2.0] * n, "alignments3D/split": table[:, 9].astype("u4") - 1, "ctf/df1_A": table[:, 5]})
save("J1/passthrough_particles.cs", slice(None, None, -1), {"blob/path": [b">data/particles.mrcs"] * n, "blob/idx": np.arange(n),
    "blob/psize_A": [pixel] * n, "ctf/df1_A": [1.0] * n, "ctf/df2_A": table[:, 6], "ctf/df_angle_rad": np.radians(table[:, 7]),
    "ctf/accel_kv": [300.0] * n, "ctf/cs_mm": [2.7] * n, "ctf/amp_contrast": [0.1] * n})
save("short.cs", slice(5), {})
save("J1/passthrough_other.cs", slice(5), {})
pickle.dump((turn.inv().as_matrix(), table[:, 3:5] / pixel), open("pixels.pkl", "wb"))
`

func TestParticlesInEveryFormat(t *testing.T) {
	d := newLongDesk(t)
	d.succeeds(smallStack)
	d.python(otherFormats, "scipy")
	for name, input := range map[string]string{"star": "data/particles.star", "cs": "J1/particles.cs", "pickles": "data/particles.mrcs --poses pose.pkl --ctf ctf.pkl"} {
		d.succeeds("particles " + input + " -o " + name)
		d.succeeds("export " + name + " -o film-" + name + " --bins 2 --maps")
	}
	d.mentions(d.succeeds("particles data/particles.mrcs --poses pixels.pkl --ctf ctf.pkl -o pixels").stderr, "taken for pixels")
	d.sameT("star", "pixels", 0.02)
	d.sameT("star", "cs", 0.02)
	d.sameT("star", "pickles", 0.02)
	d.fails(1, "particles J1/particles.cs -o no --passthrough short.cs", "short.cs", "another job")
	d.fails(1, "particles J1/passthrough_particles.cs -o no", "lacks alignments3D/pose")
	d.fails(1, "particles data/particles.mrcs -o no --poses ctf.pkl --ctf pose.pkl", "pose.pkl")
}

// A STAR subset's poses are right if they give the same map without the symmetry as its bin does with it.
func TestSubsetsCarryTheExpandedPoses(t *testing.T) {
	testenv.Slow(t, "it takes many particles")
	d := newLongDesk(t)
	d.succeeds("synth particles-c4 -o data --rows 600 --size 24 --noise 1")
	d.python(otherFormats, "scipy")
	for format, input := range map[string]string{"star": "data/particles.star", "cs": "J1/particles.cs"} {
		d.succeeds("particles " + input + " -o " + format + " --symmetry C4 --resolution 40")
		if rows := d.summary(format).Rows; rows != 2400 {
			t.Fatalf("the run has %d rows, want 2400", rows)
		}
		d.succeeds("export " + format + " -o bins-" + format + " --bins 2 --equal count --maps")
	}
	d.python(checkCopies, "scipy")
	d.succeeds("particles bins-star/bin-00.star --datadir data -o half --resolution 40")
	d.succeeds("export half -o again --bins 1 --maps")
	first, second := d.read("bins-star/map-00.mrc"), d.read("again/map-00.mrc")
	if r := stat.Correlation(voxels(first), voxels(second), nil); r < 0.9999 {
		t.Errorf("the subset's own map correlates with its bin's at %g", r)
	}
}

func voxels(file []byte) (values []float64) {
	for word := range slices.Chunk(file[1024:], 4) {
		values = append(values, float64(math.Float32frombits(binary.LittleEndian.Uint32(word))))
	}
	return values
}

const checkCopies = `
import pickle, numpy as np
from scipy.spatial.transform import Rotation
whole, subset, rows = np.load("J1/particles.cs"), np.load("bins-cs/bin-00.cs"), pickle.load(open("bins-cs/bin-00.pkl", "rb"))
want = Rotation.from_euler("z", 90 * (rows % 4)[:, None], True) * Rotation.from_rotvec(whole["alignments3D/pose"][rows // 4])
assert (want.inv() * Rotation.from_rotvec(subset["alignments3D/pose"])).magnitude().max() < 1e-4
assert len(set(subset["uid"])) == len(rows) and (subset["ctf/df1_A"] == whole["ctf/df1_A"][rows // 4]).all()
`
