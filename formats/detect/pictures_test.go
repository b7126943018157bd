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
bits = PIL.Image.fromarray(np.arange(64).reshape(4, 16) % 3 == 0)
bits.save("fax.tif", compression="group4")
for turn in range(1, 9):
    exif = PIL.Image.Exif()
    exif[274] = turn
    pages[0].save(f"turned{turn}.tif", tiffinfo={274: turn})
    PIL.Image.fromarray((40 * x[0]).astype("u1")).save(f"turned{turn}.jpg", exif=exif, quality=100)
    np.save(f"turned{turn}.npy", np.array(PIL.ImageOps.exif_transpose(PIL.Image.open(f"turned{turn}.jpg")), "f4")[None])
`, "PIL.Image", "PIL.ImageOps")
	read := func(name string) []float64 { return values(t, open(t, filepath.Join(dir, name), detect.Options{})) }
	wantEqual(t, "pages", read("pages.tif"), ramp[float64](0, 24))
	wantEqual(t, "names", open(t, save(t, dir, "list", "pages.tif"), detect.Options{}).Names[:2], []string{"1@pages.tif", "2@pages.tif"})
	wantEqual(t, "Group 4", read("fax.tif")[:4], []float64{255, 0, 0, 255})
	for turn := 1; turn <= 8; turn++ {
		name := fmt.Sprint("turned", turn)
		want, tiff, jpeg := read(name+".npy"), read(name+".tif"), read(name+".jpg")
		for k := range want {
			if math.Abs(40*tiff[k]-want[k]) > 4 || math.Abs(jpeg[k]-want[k]) > 4 {
				t.Fatalf("orientation %d gives %v and %v, want %v", turn, tiff, jpeg, want)
			}
		}
	}
}

func TestTifffilesStacksAreReadWholeOrRefusedByName(t *testing.T) {
	dir := t.TempDir()
	python(t, dir, `
x = np.arange(24 * 256).astype("u2").reshape(6, 32, 32)
grey = dict(photometric="minisblack")
tifffile.imwrite("imagej.tif", x, imagej=True, truncate=True, byteorder=">", metadata={"axes": "TYX"})
tifffile.imwrite("shaped.tif", x, truncate=True, **grey)
tifffile.imwrite("tiled.tif", x, tile=(16, 16), **grey)
tifffile.imwrite("unlabelled.tif", x.reshape(24, 16, 16), imagej=True)
tifffile.imwrite("unlabelled-ome.tif", x.reshape(24, 16, 16), ome=True, metadata={"axes": "CYX"})
tifffile.imwrite("many.tif", x.reshape(2, 12, 16, 16), imagej=True, metadata={"axes": "TCYX"})
tifffile.imwrite("floats.tif", x.astype("f4"), truncate=True, **grey)
tifffile.imwrite("signed.tif", x.astype("i2"), **grey)
tifffile.imwrite("channels.tif", x.reshape(3, 2, 32, 32), imagej=True, metadata={"axes": "TCYX"})
tifffile.imwrite("ome.tif", x.reshape(3, 2, 32, 32), ome=True, metadata={"axes": "TCYX"}, **grey)
tifffile.imwrite("planes.tif", x.reshape(2, 3, 32, 32), photometric="rgb", planarconfig="separate", tile=(16, 16))
tifffile.imwrite("LZMA.tif", x, compression="lzma", **grey)
tifffile.imwrite("backwards.tif", x, extratags=[(265, "H", 1, 2, False)], **grey)
content = open("backwards.tif", "rb").read()
open("backwards.tif", "wb").write(content.replace(b"\x09\x01\x03\x00\x01\x00", b"\x0a\x01\x03\x00\x01\x00"))
open("short.tif", "wb").write(open("imagej.tif", "rb").read()[:-100])
`, "tifffile")
	all := ramp[float64](0, 24*256)
	for _, name := range []string{"imagej", "shaped", "tiled", "unlabelled", "unlabelled-ome"} {
		wantEqual(t, name, values(t, open(t, filepath.Join(dir, name+".tif"), detect.Options{})), all)
	}
	wantRefusal(t, filepath.Join(dir, "many.tif"), detect.Options{}, "12 channels")
	wantRefusal(t, filepath.Join(dir, "short.tif"), detect.Options{}, "6 frames")
	wantRefusal(t, filepath.Join(dir, "backwards.tif"), detect.Options{}, "FillOrder 2")
	script, frames := "", map[string]int{"floats": 6, "signed": 6, "channels": 3, "ome": 3, "planes": 2, "LZMA": 6}
	for name := range frames {
		_, err := detect.Open(t.Context(), filepath.Join(dir, name+".tif"), detect.Options{})
		problem, advice, _ := strings.Cut(fmt.Sprint(err), "save the frames with ")
		if _, cause, _ := strings.Cut(problem, ", as "); !strings.Contains(cause, strings.Replace(name, "ome", "channels", 1)) {
			t.Fatalf("%s: %v", name, err)
		}
		script += fmt.Sprintf("files = [%q]\n%s\n", name+".tif", strings.Replace(advice, "x.npy", name+".npy", 1))
	}
	python(t, dir, script, "tifffile")
	for name, count := range frames {
		way := open(t, filepath.Join(dir, name+".npy"), detect.Options{})
		if wantEqual(t, name, values(t, way), all); way.Shape[0]*count != len(all) {
			t.Errorf("%s: the advice gives the shape %v", name, way.Shape)
		}
	}
}
