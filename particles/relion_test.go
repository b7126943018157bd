package particles_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/formats/mrc"
	"github.com/spectral-seriation/seriate/internal/particlesim"
	"github.com/spectral-seriation/seriate/internal/robust"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/particles"
	"github.com/spectral-seriation/seriate/pipeline"
)

func execute(t *testing.T, dir string, command ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Command(t, command[0]), command[1:]...)
	cmd.Dir = dir
	if printed, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", command, err, printed)
	}
}

func write(t *testing.T, path string, fill func(io.Writer) error) {
	t.Helper()
	var content bytes.Buffer
	must(0, fill(&content))(t)
	must(0, os.WriteFile(path, content.Bytes(), 0o600))(t)
}

func readAll(t *testing.T, path string) []float32 {
	t.Helper()
	in := must(detect.Open(t.Context(), path, detect.Options{}))(t)
	defer func() { _ = in.Close() }()
	rows, cols := in.Dims()
	values := make([]float32, rows*cols)
	must(0, in.ReadRows(values, 0))(t)
	return values
}

func openStack(t *testing.T, path string) formats.Stack {
	t.Helper()
	in, stack, err := detect.OpenStack(t.Context(), path, detect.StackOptions{})
	must(0, err)(t)
	t.Cleanup(func() { _ = in.Close() })
	return stack
}

// Two optics groups, strong astigmatism, a phase plate and an envelope: a mistake in any would show.
func TestProjectionAgreesWithRELION(t *testing.T) {
	t.Parallel()
	const box, rows, pixel = 64, 12, 3.5
	dir, random := t.TempDir(), rand.New(rand.NewPCG(3, 4))
	values := particlesim.Case{Rows: 1, Box: box}.Draw(0).Map([2]float64{})
	write(t, filepath.Join(dir, "map.mrc"), func(w io.Writer) error { return mrc.Write(w, []int{box, box, box}, 1, pixel, values) })
	labels := func(names string) string { return "loop_\n_rln" + strings.Join(strings.Fields(names), "\n_rln") + "\n" }
	text := "# version 30001\ndata_optics\n" + labels("OpticsGroup OpticsGroupName Voltage SphericalAberration AmplitudeContrast ImagePixelSize ImageSize ImageDimensionality") +
		"1 a 300 2.7 0.1 3.5 64 2\n2 b 120 6.3 0.25 3.5 64 2\n\n# version 30001\ndata_particles\n" +
		labels("ImageName AngleRot AngleTilt AnglePsi OriginXAngst OriginYAngst DefocusU DefocusV DefocusAngle PhaseShift CtfBfactor OpticsGroup")
	for row := range rows {
		text += fmt.Sprint(row+1, "@p.mrcs")
		for _, span := range [][2]float64{{-180, 180}, {0, 180}, {-180, 180}, {-9, 9}, {-9, 9}, {9e3, 2e4}, {9e3, 2e4}, {0, 180}, {0, 90}, {0, 200}} {
			text += fmt.Sprintf(" %.3f", span[0]+(span[1]-span[0])*random.Float64())
		}
		text += fmt.Sprintln("", 1+row%2)
	}
	must(0, os.WriteFile(filepath.Join(dir, "poses.star"), []byte(text), 0o600))(t)
	execute(t, dir, strings.Fields("relion_project --i map.mrc --ang poses.star --ctf --angpix 3.5 --o p")...)

	want := readAll(t, filepath.Join(dir, "p.mrcs"))
	got := must(particles.Project(t.Context(), values, pixel, openStack(t, filepath.Join(dir, "poses.star")).Poses, 0))(t)
	for row := range rows {
		within(t, "an image's correlation", correlation(got[row*box*box:][:box*box], want[row*box*box:][:box*box]), 0.9999, 1)
	}
	within(t, "the scale", kernels.Dot(got, want)/kernels.Dot(want, want), 0.995, 1.005)
	t.Log("correlation", correlation(got, want))
}

func TestMapAgreesWithRELION(t *testing.T) {
	long(t)
	dir := t.TempDir()
	draw, _ := small(t, "rigid", 1, func(c *particlesim.Case) { c.Rows, c.Box, c.SNR = 2000, 32, 0.1 })
	write(t, filepath.Join(dir, "particles.star"), draw.WriteSTAR)
	write(t, filepath.Join(dir, draw.Stacks()[0]), func(w io.Writer) error { return draw.WriteStack(t.Context(), w, 0, 0) })
	execute(t, dir, strings.Fields("relion_reconstruct --i particles.star --ctf --o map.mrc")...)
	got := reconstruct(t, openStack(t, filepath.Join(dir, "particles.star")), [][]int{upTo(2000)}, particles.Options{})[0].Full
	want := readAll(t, filepath.Join(dir, "map.mrc"))
	within(t, "the correlation", correlation(got, want), 0.99, 1)
	within(t, "the scale", kernels.Dot(got, want)/kernels.Dot(want, want), 0.97, 1.03)
}

// The halves of 17 real particles agree at low resolution only under the right conventions, which the 3.0 reader must have.
func TestReadsARealRefinement(t *testing.T) {
	stack := openStack(t, testenv.Shared(t, "formats", "particles", "sample_particles_relion30.star"))
	agreement := func() float64 {
		fsc := reconstruct(t, stack, [][]int{upTo(len(stack.Poses))}, particles.Options{Resolution: 20})[0].FSC
		return fsc[3] + fsc[4] + fsc[5] + fsc[6] + fsc[7]
	}
	right := agreement()
	for i := range stack.Poses {
		a := &stack.Poses[i].Rotation
		a[1], a[3], a[2], a[6], a[5], a[7] = a[3], a[1], a[6], a[2], a[7], a[5]
	}
	if wrong := agreement(); right < wrong+0.5 {
		t.Errorf("the FSC sums to %.2f, and to %.2f with the rotations transposed", right, wrong)
	}
}

func TestStacksThatRELIONImaged(t *testing.T) {
	testenv.Slow(t, "RELION takes a minute to image each stack")
	for name, topology := range map[string]pipeline.Topology{"hinge": pipeline.Open, "turning-arm": pipeline.Loop, "two-wells": pipeline.Open, "rigid": ""} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			testenv.Command(t, "relion_project")
			execute(t, dir, testenv.Python(t, "scipy", "mrcfile"), "-B", testenv.Shared(t, "reference", "particles.py"), name, dir, "1")
			r := must(particles.Order(t.Context(), openStack(t, filepath.Join(dir, "particles.star")), particles.Options{}))(t)
			if name == "rigid" {
				wantShape(t, r, pipeline.None, pipeline.ShapeCloud, pipeline.Open)
				return
			}
			wantShape(t, r, pipeline.Curve, pipeline.ShapeCurve, topology)
			truth, oracle, loop := widened(readAll(t, filepath.Join(dir, "truth.npy"))), widened(readAll(t, filepath.Join(dir, "oracle.npy"))), topology == pipeline.Loop
			known := truth[:len(oracle)]
			within(t, "the error over the oracle's", rankError(t, known, r.T[:len(oracle)], loop)/rankError(t, known, oracle, loop), 0, 1.4)
			within(t, "the coverage", must(metrics.Coverage(truth, r.T, r.SD, 1.645, loop))(t), 0.85, 0.95)
			if name == "two-wells" {
				within(t, "the barrier", barrier(t, r.Model), 1.5, 2.5)
			}
		})
	}
}

func TestExpansionAgreesWithRELION(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	c, _ := particlesim.Lookup("particles-rigid")
	c.Rows, c.Box = 3, 16
	draw := c.Draw(1)
	write(t, filepath.Join(dir, "particles.star"), draw.WriteSTAR)
	write(t, filepath.Join(dir, "particles.mrcs"), func(w io.Writer) error { return draw.WriteStack(t.Context(), w, 0, 1) })
	for _, group := range []string{"C2", "C7", "D2", "D5", "T", "O", "I", "I1", "I2", "I3", "I4"} {
		execute(t, dir, "relion_particle_symmetry_expand", "--i", "particles.star", "--o", "theirs.star", "--sym", group)
		table := must(detect.OpenParticleTable(t.Context(), filepath.Join(dir, "particles.star"), detect.Options{}))(t)
		must(0, table.Expand(group))(t)
		write(t, filepath.Join(dir, "ours.star"), func(w io.Writer) error { return table.WriteSubset(w, robust.Evenly(table.Len(), table.Len())) })
		must(0, table.Close())(t)
		ours, theirs := openStack(t, filepath.Join(dir, "ours.star")).Poses, openStack(t, filepath.Join(dir, "theirs.star")).Poses
		if !slices.EqualFunc(ours, theirs, func(a, b formats.Pose) bool {
			return a.Image == b.Image && a.Origin == b.Origin && floats.EqualApprox(widened(a.Rotation[:]), widened(b.Rotation[:]), 1e-4)
		}) {
			t.Errorf("%s: our %d rows differ from RELION's %d", group, len(ours), len(theirs))
		}
	}
}
