package detect_test

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/image/tiff"

	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/testenv"
)

var encoders = map[string]func(io.Writer, image.Image) error{
	"png": png.Encode,
	"JPG": func(w io.Writer, m image.Image) error { return jpeg.Encode(w, m, &jpeg.Options{Quality: 100}) },
	"tif": func(w io.Writer, m image.Image) error {
		return tiff.Encode(w, m, &tiff.Options{Compression: tiff.Deflate})
	},
}

func encoded(tb testing.TB, extension string, m image.Image) []byte {
	var file bytes.Buffer
	check(tb, encoders[extension](&file, m))
	return file.Bytes()
}

// greyFrame is 2 high and 3 wide, with levels that count up from start.
func greyFrame(start int) *image.Gray {
	frame := image.NewGray(image.Rect(0, 0, 3, 2))
	for p := range frame.Pix {
		frame.Pix[p] = byte(start + p)
	}
	return frame
}

// python runs a script in a folder, with NumPy as np and the other modules imported.
func python(t *testing.T, dir, script string, modules ...string) {
	t.Helper()
	imports := strings.Join(append([]string{"import numpy as np", "numpy"}, modules...), ", ")
	cmd := exec.Command(testenv.Python(t, append(modules, "numpy")...), "-c", imports+"\n"+script)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("python: %v\n%s", err, output)
	}
}

func TestFolderAndListOfFrames(t *testing.T) {
	for extension := range encoders {
		dir := t.TempDir()
		var names []string
		for i := range 12 {
			names = append(names, fmt.Sprintf("f%d.%s", i, extension))
			save(t, dir, names[i], encoded(t, extension, greyFrame(6*i)))
		}
		save(t, dir, "truth.npy", npyFile(t, ramp[float64](0, 12), 12))
		for _, path := range []string{dir, save(t, dir, "list.txt", strings.Join(names, "\r\n"))} {
			in := open(t, path, detect.Options{Memory: 1 << 10})
			wantEqual(t, "names", in.Names, names)
			wantEqual(t, "shape", in.Shape, []int{2, 3})
			for p, level := range values(t, in) {
				if lossy := extension == "JPG"; level != float64(p) && (!lossy || math.Abs(level-float64(p)) > 1) {
					t.Fatalf("%s: pixel %d is %v", extension, p, level)
				}
			}
		}
		whole := encoded(t, extension, greyFrame(0))
		save(t, dir, names[3], whole[:len(whole)/2])
		wantRefusal(t, dir, detect.Options{}, names[3], "copy or write it again")
		save(t, dir, names[3], encoded(t, extension, image.NewGray(image.Rect(0, 0, 2, 3))))
		wantRefusal(t, dir, detect.Options{}, "mixed size", names[3]+" has 3 × 2")
	}
}

func TestPlotsBesideVolumesAreNotFrames(t *testing.T) {
	dir := t.TempDir()
	for i := range 6 {
		save(t, dir, fmt.Sprint(i, ".png"), encoded(t, "png", greyFrame(0)))
	}
	save(t, dir, "volumes.mrcs", mrcFile(t, 0, 5, 2, 2, 2))
	wantEqual(t, "shape", open(t, dir, detect.Options{}).Shape, []int{2, 2, 2})
}

func TestColourDepthAndTransparency(t *testing.T) {
	dir, colours := t.TempDir(), image.NewNRGBA(image.Rect(0, 0, 4, 1))
	for x, c := range []color.NRGBA{{R: 255, A: 255}, {G: 255, A: 255}, {B: 255, A: 255}, {}} {
		colours.SetNRGBA(x, 0, c)
	}
	save(t, dir, "a.png", encoded(t, "png", colours))
	in := open(t, dir, detect.Options{})
	wantEqual(t, "luma", values(t, in), []float64{76, 150, 29, 127})
	wantText(t, strings.Join(in.Notes, ""), "only their brightness")
	deep := image.NewGray16(colours.Rect)
	deep.SetGray16(1, 0, color.Gray16{Y: 258})
	save(t, dir, "b.tif", encoded(t, "tif", deep))
	wantEqual(t, "16 bits", values(t, open(t, dir, detect.Options{})), []float64{19595, 38469, 7471, 32767, 0, 258, 0, 0})
	mask, err := detect.OpenMask(t.Context(), save(t, dir, "mask", encoded(t, "png", greyFrame(0))), []int{2, 3})
	check(t, err)
	wantEqual(t, "mask", mask, ramp[float32](0, 6))
}

func TestPillowsFiles(t *testing.T) {
	dir := t.TempDir()
	python(t, dir, `
x = np.arange(24).reshape(4, 2, 3)
pages = [PIL.Image.fromarray(frame.astype("u1")) for frame in x]
pages[0].save("pages.tif", save_all=True, append_images=pages[1:], compression="tiff_lzw")
files = [f"float{i}.tif" for i in range(4)]
for file, frame in zip(files, x):
    PIL.Image.fromarray(frame.astype("f4")).save(file)
`+`numpy.save("x.npy", [numpy.array(PIL.Image.open(file)) for file in files])`, "PIL.Image")
	wantEqual(t, "pages", values(t, open(t, filepath.Join(dir, "pages.tif"), detect.Options{})), ramp[float64](0, 24))
	wantEqual(t, "names", open(t, save(t, dir, "list", "pages.tif"), detect.Options{}).Names[:2], []string{"1@pages.tif", "2@pages.tif"})
	wantRefusal(t, filepath.Join(dir, "float0.tif"), detect.Options{}, "kind of TIFF", `numpy.save("x.npy", [numpy.array(PIL.Image.open(file)) for file in files])`)
	wantEqual(t, "the way out", values(t, open(t, filepath.Join(dir, "x.npy"), detect.Options{})), ramp[float64](0, 24))
}
