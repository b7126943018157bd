package main

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats/npy"
	"github.com/spectral-seriation/seriate/internal/synth"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/metrics"
	"github.com/spectral-seriation/seriate/pipeline"
)

// asCommand makes the test binary act as seriate, so that tests see real exit codes, signals and streams.
const asCommand = "SERIATE_TEST_AS_COMMAND"

// arrays are the outputs that must repeat bit for bit.
var arrays = []string{"t.npy", "order.npy", "t_sd.npy", "outlier.npy"}

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// desk is a folder in which a test writes files and runs commands.
type desk struct {
	*testing.T
	dir string
}

func newDesk(t *testing.T) desk {
	t.Parallel()
	return desk{t, t.TempDir()}
}

// newLongDesk is for a test that a short run leaves out.
func newLongDesk(t *testing.T) desk {
	if testing.Short() {
		t.Skip("too long for a short run")
	}
	return newDesk(t)
}

type outcome struct {
	code           int
	stdout, stderr string
}

func (d desk) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d desk) path(name string) string { return filepath.Join(d.dir, name) }

// command prepares a command line, whose arguments are split at spaces.
func (d desk) command(line string) *exec.Cmd {
	self, err := os.Executable()
	d.must(err)
	cmd := exec.CommandContext(d.Context(), self, strings.Fields(line)...)
	cmd.Dir, cmd.Env = d.dir, append(os.Environ(), asCommand+"=1", "GORACE=atexit_sleep_ms=0")
	cmd.Stdout, cmd.Stderr = new(bytes.Buffer), new(bytes.Buffer)
	return cmd
}

func (d desk) wait(cmd *exec.Cmd) outcome {
	if cmd.Process == nil {
		d.must(cmd.Start())
	}
	_ = cmd.Wait() // the exit code says it all
	got := outcome{cmd.ProcessState.ExitCode(), fmt.Sprint(cmd.Stdout), fmt.Sprint(cmd.Stderr)}
	if unspelled.MatchString(got.stdout + got.stderr) {
		d.Errorf("%v names an option as the library does: %+v", cmd.Args[1:], got)
	}
	d.checkAdvice(cmd.Args[1:], got.stderr)
	return got
}

var unspelled = regexp.MustCompile(`Options\.[A-Z]|\{[A-Z][\w.]+[=}]`)

func (d desk) run(line string) outcome { return d.wait(d.command(line)) }

func (d desk) succeeds(line string) outcome {
	d.Helper()
	got := d.run(line)
	if got.code != 0 {
		d.Fatalf("seriate %s: exit code %d\n%s", line, got.code, got.stderr)
	}
	return got
}

// fails expects the exit code, one message with the words, and no change to the desk's own entries.
func (d desk) fails(code int, line string, words ...string) {
	d.Helper()
	before := d.list(".")
	got := d.run(line)
	if got.code != code || got.stdout != "" || !strings.HasPrefix(got.stderr, "seriate: error: ") ||
		strings.Count(got.stderr, "\n") != 1 || strings.Contains(got.stderr, "internal error") {
		d.Errorf("seriate %s: want exit code %d and one message, got %+v", line, code, got)
	}
	d.mentions(got.stderr, words...)
	if after := d.list("."); !slices.Equal(before, after) {
		d.Errorf("seriate %s: the folder went from %v to %v", line, before, after)
	}
}

func (d desk) mentions(text string, words ...string) {
	d.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			d.Errorf("%q is missing from %q", word, text)
		}
	}
}

func (d desk) list(dir string) []string {
	d.Helper()
	entries, err := os.ReadDir(d.path(dir))
	d.must(err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (d desk) holds(dir string, names ...string) {
	d.Helper()
	if got, want := d.list(dir), slices.Sorted(slices.Values(names)); !slices.Equal(got, want) {
		d.Errorf("%s holds %v, want %v", dir, got, want)
	}
}

func (d desk) write(name string, parts ...[]byte) {
	d.Helper()
	d.must(os.MkdirAll(filepath.Dir(d.path(name)), 0o777))
	d.must(os.WriteFile(d.path(name), slices.Concat(parts...), 0o666))
}

func (d desk) read(name string) []byte {
	d.Helper()
	content, err := os.ReadFile(d.path(name))
	d.must(err)
	return content
}

func (d desk) sameFiles(a, b string, names ...string) {
	d.Helper()
	for _, name := range names {
		if !bytes.Equal(d.read(filepath.Join(a, name)), d.read(filepath.Join(b, name))) {
			d.Errorf("%s differs between %s and %s", name, a, b)
		}
	}
}

func (d desk) summary(dir string) (s pipeline.Summary) {
	d.Helper()
	d.must(json.Unmarshal(d.read(dir+"/summary.json"), &s))
	return s
}

// python runs a script on the desk, with NumPy as np and the other modules imported.
func (d desk) python(script string, modules ...string) {
	d.Helper()
	imports := strings.Join(append([]string{"import numpy as np"}, modules...), ", ")
	cmd := exec.Command(testenv.Python(d.T, append(modules, "numpy")...), "-c", imports+"\n"+script)
	cmd.Dir = d.dir
	if output, err := cmd.CombinedOutput(); err != nil {
		d.Fatalf("python: %v\n%s", err, output)
	}
}

func save[T npy.Value](d desk, name string, data []T, shape ...int) {
	d.Helper()
	var buffer bytes.Buffer
	d.must(npy.Write(&buffer, shape, data))
	d.write(name, buffer.Bytes())
}

func load[T npy.Value](d desk, name string) []T {
	d.Helper()
	content := d.read(name)
	data, _, err := npy.Read[T](bytes.NewReader(content), int64(len(content)))
	d.must(err)
	return data
}

// draw saves a small draw of a named case as x.npy.
func (d desk) draw(name string, rows, dims int) synth.Data {
	d.Helper()
	c, err := synth.Lookup(name)
	d.must(err)
	c.Rows, c.Dims = rows, dims
	data := c.Draw(1)
	save(d, "x.npy", data.X, data.Rows, data.Cols)
	return data
}

// ordered expects the run in dir to have a mean rank error of at most the limit.
func (d desk) ordered(dir string, truth []float64, loop bool, limit float64) {
	d.Helper()
	got, err := metrics.MeanRankError(truth, load[float64](d, dir+"/t.npy"), loop)
	d.must(err)
	if got > limit {
		d.Errorf("%s: the mean rank error is %.4g, above %g", dir, got, limit)
	}
}

const (
	frames = 60
	edge   = 12
)

// film returns shuffled square images of a spot that circles, free of noise, in whole numbers from −50 to 50 so that
// every format holds them exactly.
func film() (pixels []float32, truth []float64) {
	for i := range frames {
		angle := 2 * math.Pi * float64(i*23%frames) / frames
		truth = append(truth, angle)
		for p := range edge * edge {
			dx, dy := float64(p%edge)-5.5-3*math.Cos(angle), float64(p/edge)-5.2-2.5*math.Sin(angle)
			pixels = append(pixels, float32(int(100*math.Exp(-(dx*dx+dy*dy)/8))-50))
		}
	}
	return pixels, truth
}

func littleEndian(values any) []byte {
	content, err := binary.Append(nil, binary.LittleEndian, values)
	if err != nil {
		panic(err)
	}
	return content
}

func convert[T any](values []float32, each func(float32) T) []T {
	converted := make([]T, len(values))
	for i, value := range values {
		converted[i] = each(value)
	}
	return converted
}

// npyHeader starts an NPY file of any type, which the product's writer would refuse to.
func npyHeader(descr string, fortran bool, shape string) []byte {
	order := map[bool]string{true: "True", false: "False"}[fortran]
	dict := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }\n", descr, order, shape)
	return slices.Concat([]byte("\x93NUMPY\x01\x00"), littleEndian(uint16(len(dict))), []byte(dict))
}

const pixelSize = 1.5

// mrcHeader starts a stack of the film's images.
func mrcHeader(images, mode int) []byte {
	var words [256]uint32
	cell := math.Float32bits(pixelSize * edge)
	copy(words[:], []uint32{edge, edge, uint32(images), uint32(mode), 0, 0, 0, edge, edge, 1, cell, cell, math.Float32bits(pixelSize), 0, 0, 0, 1, 2, 3})
	words[52], words[53] = binary.LittleEndian.Uint32([]byte("MAP ")), 0x4444
	return littleEndian(words)
}

// starFile lists images of a stack, counted from 0, as RELION 3.1 does.
func starFile(stack string, images []int) []byte {
	text := fmt.Sprintf(`# version 30001

data_optics

loop_
_rlnOpticsGroup #1
_rlnOpticsGroupName #2
_rlnVoltage #3
_rlnSphericalAberration #4
_rlnAmplitudeContrast #5
_rlnImagePixelSize #6
_rlnImageSize #7
_rlnImageDimensionality #8
1 opticsGroup1 300.0 2.7 0.1 %g %d 2

# version 30001

data_particles

loop_
_rlnImageName #1
_rlnOpticsGroup #2
_rlnRandomSubset #3
_rlnDefocusU #4
_rlnDefocusV #5
_rlnDefocusAngle #6
_rlnAngleRot #7
_rlnAngleTilt #8
_rlnAnglePsi #9
`, pixelSize, edge)
	for _, image := range images {
		text += starLine(stack, image)
	}
	return []byte(text)
}

func starLine(stack string, image int) string {
	return fmt.Sprintf("%06d@%s 1 %d 9000.0 9000.0 0.0 10.0 20.0 30.0\n", image+1, stack, 1+image%2)
}

// csFile lists the first images of stack.mrcs as cryoSPARC does, with a uid of 1000 more than the row number.
func csFile(rows int) []byte {
	content := npyHeader("[('uid', '<u8'), ('blob/path', '|S10'), ('blob/idx', '<u4')]", false, fmt.Sprint(rows, ","))
	for i := range rows {
		content = slices.Concat(content, littleEndian(uint64(1000+i)), []byte("stack.mrcs"), littleEndian(uint32(i)))
	}
	return content
}

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
