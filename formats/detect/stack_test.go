package detect_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/formats/mrc"
	"github.com/spectral-seriation/seriate/internal/testenv"
)

func openStack(t *testing.T, path string, opt detect.StackOptions) formats.Stack {
	t.Helper()
	in, stack, err := detect.OpenStack(t.Context(), path, opt)
	check(t, err)
	t.Cleanup(func() { check(t, in.Close()) })
	return stack
}

func loop(block, labels string, rows ...string) string {
	return fmt.Sprintf("data_%s\nloop_\n_rln%s\n%s\n\n", block, strings.Join(strings.Fields(labels), "\n_rln"), strings.Join(rows, "\n"))
}

const (
	opticsLabels = "OpticsGroup Voltage SphericalAberration AmplitudeContrast ImagePixelSize"
	posedLabels  = "ImageName AngleRot AngleTilt AnglePsi DefocusU OpticsGroup"
)

func TestStackFromBothKindsOfSTAR(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "a.mrcs", mrcFile(t, 0, 2, 4, 4))
	first := formats.Pose{
		Rotation: formats.Euler(10, 20, 30), Origin: [2]float32{3, -6}, DefocusU: 9000, DefocusV: 9000,
		Voltage: 200, SphericalAberration: 2, AmplitudeContrast: 0.1, Half: 2, Image: 1,
	}
	for name, text := range map[string]string{
		"3.0": loop("", "ImageName AngleRot AngleTilt AnglePsi OriginX OriginY DefocusU Voltage SphericalAberration AmplitudeContrast "+
			"DetectorPixelSize Magnification RandomSubset", "2@a.mrcs 10 20 30 2 -4 9000 200 2 0.1 15 100000 2",
			"1@a.mrcs 0 0 0 0 0 1 300 2 0.1 15 100000 1", "2@a.mrcs 0 0 0 0 0 1 300 2 0.1 15 100000 2"),
		"3.1": loop("optics", opticsLabels, "1 300 2.7 0.2 1.5", "7 200 2 0.1 1.5") + loop("particles", posedLabels+" OriginXAngst OriginYAngst RandomSubset",
			"2@a.mrcs 10 20 30 9000 7 3 -6 2", "1@a.mrcs 0 0 0 1 1 0 0 1", "2@a.mrcs 0 0 0 1 1 0 0 2"),
	} {
		stack := openStack(t, save(t, dir, name+".star", text), detect.StackOptions{})
		first.Group = map[string]int32{"3.0": 1, "3.1": 7}[name]
		if p := stack.Poses; p[0] != first || p[1].Voltage != 300 || p[1].Image != 2 || p[2].Image != 1 || stack.PixelSize != 1.5 {
			t.Errorf("RELION %s: got %+v at %g Å", name, p, stack.PixelSize)
		}
	}
}

func TestStackRefusals(t *testing.T) {
	dir := t.TempDir()
	images := save(t, dir, "a.mrcs", mrcFile(t, 0, 2, 4, 4))
	save(t, dir, "b.mrcs", mrcFile(t, 0, 2, 6, 6))
	save(t, dir, "oblong.mrcs", mrcFile(t, 0, 2, 4, 6))
	optics, row := loop("optics", opticsLabels, "1 300 2.7 0.1 1.5", "2 300 2.7 0.1 3"), "1@a.mrcs 1 2 3 9000 1"
	for words, text := range map[string]string{
		"no poses (_rlnAngleRot, _rlnAngleTilt)": optics + loop("particles", "ImageName AnglePsi DefocusU OpticsGroup", "1@a.mrcs 3 9000 1"),
		"CTF lacks _rlnVoltage":                  loop("particles", posedLabels, row),
		"no pixel size":                          loop("particles", posedLabels+" Voltage SphericalAberration AmplitudeContrast", row+" 300 2 0.1"),
		"pixel sizes are mixed":                  optics + loop("particles", posedLabels, row, "2@a.mrcs 1 2 3 9000 2"),
		"mixed size":                             optics + loop("particles", posedLabels, row, "2@b.mrcs 1 2 3 9000 1"),
		"square images":                          optics + loop("particles", posedLabels, "2@oblong.mrcs 1 2 3 9000 1"),
		"optics group 3":                         optics + loop("particles", posedLabels, "2@a.mrcs 1 2 3 9000 3"),
		"tilt series":                            optics + loop("particles", posedLabels+" TomoName", row+" ts1"),
		"premultiplied":                          loop("optics", opticsLabels+" CtfDataAreCtfPremultiplied", "1 300 2.7 0.1 1.5 1") + loop("particles", posedLabels, row),
	} {
		_, _, err := detect.OpenStack(t.Context(), save(t, dir, "bad.star", text), detect.StackOptions{})
		wantError(t, err, "bad.star", words)
	}
	_, _, err := detect.OpenStack(t.Context(), images, detect.StackOptions{})
	wantError(t, err, "no poses", "StackOptions.Poses")
	_, _, err = detect.OpenStack(t.Context(), images, detect.StackOptions{Poses: "pose.pkl"})
	wantError(t, err, "go together")
	_, err = detect.OpenStackMask(t.Context(), save(t, dir, "mask.mrc", mrcFile(t, 0, 1, 6, 6, 6)), 4)
	wantError(t, err, "6 × 6 × 6", "4 × 4 × 4")
}

func TestWarpsTiltSeriesIsRefused(t *testing.T) {
	_, _, err := detect.OpenStack(t.Context(), testenv.Shared(t, "formats", "particles", "sta_testing_bin8.star"), detect.StackOptions{})
	wantError(t, err, "tilt series")
}

// The pickles are cryoDRGN's own reading of the dataset. Its images are not at hand, so blanks stand in for them.
func TestDatasetAgreesWithCryoDRGN(t *testing.T) {
	dataset, pickles := testenv.Shared(t, "formats", "cs", "cryosparc_P12_J24_001_particles.cs"), testenv.Shared(t, "formats", "particles")
	dir, blanks := t.TempDir(), mrcFile(t, 0, 2019, 2, 2)
	for _, name := range regexp.MustCompile(`[\w.-]+\.mrcs?`).FindAllString(string(load(t, dataset)), -1) {
		if _, err := os.Stat(filepath.Join(dir, name)); err != nil {
			save(t, dir, name, blanks)
		}
	}
	ours := openStack(t, dataset, detect.StackOptions{DataDir: dir})
	theirs := openStack(t, save(t, dir, "all.mrcs", blanks), detect.StackOptions{Poses: filepath.Join(pickles, "pose.cs.pkl"), CTF: filepath.Join(pickles, "ctf2.pkl")})
	numbers := func(p formats.Pose) []float32 {
		return append(p.Rotation[:], p.Origin[0], p.Origin[1], p.DefocusU, p.DefocusV, p.DefocusAngle, p.Voltage, p.SphericalAberration, p.AmplitudeContrast, p.PhaseShift)
	}
	for row, pose := range theirs.Poses {
		got := numbers(ours.Poses[row])
		for i, want := range numbers(pose) {
			if !(math.Abs(float64(got[i]-want)) <= 1e-5*(1+math.Abs(float64(want)))) {
				t.Fatalf("row %d: got %+v, and cryoDRGN %+v", row, ours.Poses[row], pose)
			}
		}
	}
}

func TestWhatSingleParticlesMayHave(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "a.mrcs", mrcFile(t, 0, 3, 4, 4))
	optics := loop("optics", opticsLabels+" CtfDataArePhaseFlipped", "1 300 2.7 0.1 7.012 0", "2 300 2.7 0.1 7 1")
	stack := openStack(t, save(t, dir, "a.star", optics+loop("particles", posedLabels+" OriginZAngst CtfImage GroupName CtfScalefactor",
		"1@a.mrcs 10 20 30 9000 1 0 m.ctf group_1 0.5", "2@a.mrcs 80 100 -60 9000 1 0 m.ctf group_1 1", "3@a.mrcs -40 60 170 9000 2 0 m.ctf group_1 1.2")),
		detect.StackOptions{})
	p := stack.Poses
	if stack.PixelSize != 7 || p[0].PixelSize != 7.012 || p[2].PixelSize != 0 || p[0].Scale != 0.5 || p[1].Scale != 0 || p[1].PhaseFlipped || !p[2].PhaseFlipped {
		t.Errorf("got %+v at %g Å", p, stack.PixelSize)
	}
}

func TestATableOfAnotherBoxNeedsTheHeadersWord(t *testing.T) {
	dir := t.TempDir()
	path := save(t, dir, "a.star", loop("optics", opticsLabels+" ImageSize", "1 300 2.7 0.1 1.5 64")+loop("particles", posedLabels, "1@a.mrcs 1 2 3 9000 1"))
	headed := func(pixel float64) []byte {
		var file bytes.Buffer
		check(t, mrc.Write(&file, []int{32, 32}, 1, pixel, make([]float32, 32*32)))
		return file.Bytes()
	}
	for _, pixel := range []float64{3, 1.5} {
		save(t, dir, "a.mrcs", headed(pixel))
		if got := openStack(t, path, detect.StackOptions{}).PixelSize; got != pixel {
			t.Errorf("the header says %g Å, and the stack has %g", pixel, got)
		}
	}
	save(t, dir, "a.mrcs", headed(1))
	_, _, err := detect.OpenStack(t.Context(), path, detect.StackOptions{})
	wantError(t, err, "64 pixels", "they have 32", "is 3 Å")
}

func TestOnlyMixedSignsInvertImages(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "a.mrcs", mrcFile(t, 0, 3, 4, 4))
	const fields = "('blob/path', '|S6'), ('blob/idx', '<f4'), ('blob/sign', '<f4'), ('blob/psize_A', '<f4'), ('ctf/df1_A', '<f4'), " +
		"('ctf/df2_A', '<f4'), ('ctf/df_angle_rad', '<f4'), ('ctf/accel_kv', '<f4'), ('ctf/cs_mm', '<f4'), ('ctf/amp_contrast', '<f4'), " +
		"('alignments3D/pose', '<f4', (3,)), ('alignments3D/shift', '<f4', (2,))"
	for signs, want := range map[[3]float32][]float32{{-1, 1, -1}: {0, -1, 0}, {1, 1, 1}: {0, 0, 0}, {-1, -1, -1}: {0, 0, 0}} {
		var records []byte
		for i, sign := range signs {
			var err error
			records, err = binary.Append(append(records, "a.mrcs"...), binary.LittleEndian,
				[]float32{float32(i), sign, 1.5, 9000, 9000, 0, 300, 2.7, 0.1, 1, float32(i), 0, 0, 0})
			check(t, err)
		}
		file := rawNPY("{'descr': ["+fields+"], 'fortran_order': False, 'shape': (3,), }\n", records)
		p := openStack(t, save(t, dir, "a.cs", file), detect.StackOptions{}).Poses
		wantEqual(t, fmt.Sprint("the scales for ", signs), []float32{p[0].Scale, p[1].Scale, p[2].Scale}, want)
	}
}

func TestAPickleOfAnotherLayoutGetsNoAdviceToChooseAKey(t *testing.T) {
	dir := t.TempDir()
	images := save(t, dir, "a.mrcs", mrcFile(t, 0, 3, 4, 4))
	python(t, dir, `
pickle.dump(np.ones((3, 9)), open("ctf.pkl", "wb"))
pickle.dump({"a": np.ones((3, 9)), "b": np.ones((3, 9))}, open("two.pkl", "wb"))
`, "pickle")
	for _, c := range [][3]string{{"two.pkl", "ctf.pkl", "3 × 3 × 3"}, {"ctf.pkl", "ctf.pkl", "3 × 3 × 3"}, {"ctf.pkl", "two.pkl", "3 × 9"}} {
		_, _, err := detect.OpenStack(t.Context(), images, detect.StackOptions{Poses: filepath.Join(dir, c[0]), CTF: filepath.Join(dir, c[1])})
		wantError(t, err, "does not hold the array of "+c[2], "where cryoDRGN puts it")
	}
}

func TestAMaskInAnotherBoxBringsItsPixelSize(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct {
		side         int
		header, want float64
	}{{6, 2.5, 2.5}, {6, 1, 0}, {4, 2.5, 0}} {
		var file bytes.Buffer
		weights := ramp[float32](0, c.side*c.side*c.side)
		check(t, mrc.Write(&file, []int{c.side, c.side, c.side}, 1, c.header, weights))
		mask, pixelSize, err := detect.OpenCubeMask(t.Context(), save(t, dir, "mask.mrc", file.Bytes()), 4)
		check(t, err)
		if wantEqual(t, "mask", mask, weights); pixelSize != c.want {
			t.Errorf("%+v: got %g Å", c, pixelSize)
		}
	}
	_, _, err := detect.OpenCubeMask(t.Context(), save(t, dir, "oblong.mrc", mrcFile(t, 0, 1, 4, 6, 6)), 4)
	wantError(t, err, "4 × 6 × 6", "a cube")
}
