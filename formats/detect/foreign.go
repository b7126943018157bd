package detect

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/formats/internal/choose"
)

// This file names the formats that users may well bring and that are not read, each with a way out.

const (
	fromTrajectory = `load it with MDTraj, and save the aligned frames with numpy.save("x.npy", traj.superpose(traj).xyz)`
	fromJoblib     = `save its array with numpy.save("x.npy", joblib.load(file))`
	fromR          = "it is an R data file; save the table with write.csv"
	fromMATLAB     = "it is a MATLAB file; write the matrix as text with writematrix"
	fromBigTIFF    = `it is a BigTIFF image; save its frames with numpy.save("x.npy", tifffile.imread(file))`
)

var foreignMagic = []struct{ magic, message string }{
	{"\x95CSDAT", "it is a cryoSPARC dataset in the compressed CSDAT format, which cannot be read; " +
		"load it with cryosparc-tools and save it again in the NumPy format"},
	{"\x89HDF\r\n", "it is an HDF5 file (as .h5, .h5ad, .loom and EMAN2's .hdf are); save the array with numpy.save, " +
		"or convert EMAN2's images with e2proc2d.py in.hdf out.mrcs"},
	{"MATLAB 5.0 MAT", fromMATLAB},
	{"MATLAB 7.3 MAT", fromMATLAB},
	{"\xd0\xcf\x11\xe0", "it is an old Excel or Office file; save the sheet as CSV"},
	{"PAR1\x15", "it is a Parquet file; save the table as CSV or with numpy.save"},
	{"II+\x00\x08\x00", fromBigTIFF},
	{"MM\x00+\x00\x08", fromBigTIFF},
	{"GIF87a", "it is a GIF image; save its frames as PNG files in a folder"},
	{"GIF89a", "it is a GIF image; save its frames as PNG files in a folder"},
	{"CDF\x01", "it is a NetCDF file; save the array with numpy.save or, if it is an Amber trajectory, " + fromTrajectory},
	{"CDF\x02", "it is a NetCDF file; save the array with numpy.save or, if it is an Amber trajectory, " + fromTrajectory},
	{"\xfd7zXZ\x00", "it is compressed with xz; unpack it first"},
	{"\x28\xb5\x2f\xfd", "it is compressed with zstd; unpack it first"},
	{"\x04\x22\x4d\x18", "it is compressed with LZ4; unpack it first or, if it is a joblib file, " + fromJoblib},
	{"X\n\x00\x00\x00", fromR},
	{"RDX3\nX\n", fromR},
	{"cnumpy.", "it is a pickle of protocol 0 or 1; pickle it again with protocol=4, or use numpy.save"},
	{"%%MatrixMarket", "it is a Matrix Market file; load it with scipy.io.mmread and save it with scipy.sparse.save_npz"},
	{"version https://git-lfs", "it is a Git LFS pointer, not the data; fetch that with git lfs pull"},
}

func refuseByMagic(head []byte) error {
	for _, f := range foreignMagic {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return errors.New(f.message)
		}
	}
	return nil
}

// refuseLookalike names the binary files whose headers could pass for a damaged MRC header.
func refuseLookalike(head []byte) error {
	if len(head) < 96 {
		return nil
	}
	word := func(at int) uint32 { return binary.BigEndian.Uint32(head[at:]) }
	switch {
	case slices.Contains(head[:4], 0) && (string(head[4:8]) == "CORD" || string(head[8:12]) == "CORD"):
		return errors.New("it is a DCD trajectory; " + fromTrajectory)
	case word(0) == 1995 && word(4) == word(52), word(0) == 1993 && string(head[12:24]) == "GMX_trn_file":
		return errors.New("it is a GROMACS trajectory; " + fromTrajectory)
	case isSPIDER(head, binary.LittleEndian) || isSPIDER(head, binary.BigEndian):
		return errors.New("it is a SPIDER file; convert it to MRC, as with relion_image_handler --i in.spi --o out.mrc " +
			"(out.mrcs for a stack of images)")
	}
	return nil
}

// isSPIDER checks a header of floats, in which word 5 is the kind of image and word 22, the header's size, is the
// product of words 13 and 23.
func isSPIDER(head []byte, order binary.ByteOrder) bool {
	word := func(number int) float32 { return math.Float32frombits(order.Uint32(head[4*(number-1):])) }
	return slices.Contains([]float32{1, 3, -11, -12, -21, -22}, word(5)) && word(2) >= 1 && word(12) >= 1 &&
		word(13) >= 1 && word(22) >= 1024 && word(22) == word(13)*word(23)
}

// refuseUnknown words the error for bytes that are of no known format.
func refuseUnknown(head []byte) error {
	if len(head) > 1 && head[0] == 0x78 && binary.BigEndian.Uint16(head)%31 == 0 {
		return errors.New("it is compressed with zlib, as a joblib file may be; if it is one, " + fromJoblib)
	}
	return fmt.Errorf("its format is not known: it starts with %q, and is not an NPY, NPZ, MRC, STAR, cryoSPARC, "+
		"pickle, PNG, JPEG, TIFF or text file; save the numbers with numpy.save or as CSV", head[:min(len(head), 8)])
}

// refuseText names the kinds of text that are no table.
func refuseText(text string) error {
	starts := func(prefixes ...string) bool {
		for line := range strings.Lines(text) {
			if slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line, prefix) }) {
				return true
			}
		}
		return false
	}
	switch {
	case isJSON(text):
		return errors.New(`it is a JSON file; save its rows with numpy.save("x.npy", json.load(open(file))), or its table as CSV`)
	case starts("results:") && strings.Contains(text, "metafile:"):
		_, rest, _ := strings.Cut(text, "metafile:")
		name, _, _ := strings.Cut(rest, "\n")
		return errors.New("it is a cryoSPARC result group (.csg), which only points to datasets; give the .cs file, such as " +
			choose.Printable(strings.Trim(name, " \r'\">")))
	case starts("ATOM  ", "HETATM", "CRYST1", "EXPDTA") || starts("HEADER    ") && starts("REMARK", "COMPND"):
		return errors.New("it is a PDB file of atoms; " + fromTrajectory)
	case starts("_atom_site.", "_entry.id"):
		return errors.New("it is an mmCIF file of atoms; " + fromTrajectory)
	}
	return nil
}

// isJSON reports whether text, which may be cut short, is a run of JSON arrays or objects.
func isJSON(text string) bool {
	decoder, depth := json.NewDecoder(strings.NewReader(text)), 0
	for tokens := 0; ; tokens++ {
		token, err := decoder.Token()
		switch {
		case err != nil:
			return tokens > 0 && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF))
		case token == json.Delim('[') || token == json.Delim('{'):
			depth++
		case token == json.Delim(']') || token == json.Delim('}'):
			depth--
		case depth == 0:
			return false
		}
	}
}
