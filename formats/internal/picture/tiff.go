package picture

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/spectral-seriation/seriate/formats/internal/source"
)

const maxPages = 1 << 17

var (
	errDamagedTIFF = errors.New("the TIFF image is cut short or damaged; copy or write it again")
	errTooMany     = errors.New("the TIFF image has more than the limit of 131,072 pages; split it into several files")
)

// tiffFrames returns a frame for each page, since x/image decodes only the first. Bytes 4 to 7 point to the first page's
// directory, and each directory ends with a pointer to the next, or 0.
func tiffFrames(file source.Blob) (frames []Frame, err error) {
	order, seen := byteOrder(file), map[int64]bool{}
	var first directory
	for at := int64(4); ; {
		page := tiffPage{file: file}
		if n, _ := file.ReadAt(page.pointer[:], at); n < 4 || seen[at] {
			return nil, errDamagedTIFF
		}
		start := int64(order.Uint32(page.pointer[:]))
		if start == 0 && len(frames) == 1 {
			return first.stack(frames[0], file)
		} else if start == 0 && frames != nil {
			return frames, nil
		}
		d, whole := readDirectory(file, order, start)
		if !whole || start == 0 {
			return nil, errDamagedTIFF
		}
		if len(frames) == maxPages {
			return nil, errTooMany
		}
		if frames == nil {
			first = d
		}
		if trouble := d.trouble(); trouble != "" {
			return nil, first.refusal(trouble)
		}
		frames = append(frames, Frame{
			blob: source.Blob{ReaderAt: page, Size: file.Size}, orientation: orientation(d.get(tagOrientation, 1)),
			// x/image takes a fax's white runs for white, where the page says that they are 0 and that 0 is black.
			negative: d.isFax() && d.get(tagPhotometric, 0) == 1,
		})
		seen[at], at = true, d.next
	}
}

func (d directory) isFax() bool {
	return d.get(tagCompression, 1) == 3 || d.get(tagCompression, 1) == 4
}

// trouble names what keeps a page from being read, or would have it misread.
func (d directory) trouble() string {
	compression, samples, photometric := d.get(tagCompression, 1), d.get(tagSamples, 1), d.get(tagPhotometric, 1)
	switch compression {
	case 1, 3, 4, 5, 8, 32773, 32946:
	default:
		names := map[int64]string{6: "JPEG", 7: "JPEG", 34712: "JPEG 2000", 34925: "LZMA", 50000: "zstd", 50001: "WebP", 50002: "JPEG XL"}
		if name, ok := names[compression]; ok {
			return "it is compressed with " + name
		}
		return fmt.Sprintf("it is compressed by method %d", compression)
	}
	switch bits := d.get(tagBits, 1); {
	case d.get(tagSampleFormat, 1) == 3:
		return "it holds floats"
	case d.get(tagSampleFormat, 1) != 1:
		return "it holds signed or complex numbers"
	case bits != 1 && bits != 8 && bits != 16:
		return fmt.Sprintf("it has %d bits a sample", bits)
	case d.channels() > 1:
		return fmt.Sprintf("its pages are %d channels in turn", d.channels())
	case samples > 1 && photometric != 2:
		return fmt.Sprintf("it has %d channels that are not red, green and blue", samples)
	case samples > 1 && d.get(tagPlanar, 1) != 1:
		return "its colours are stored in separate planes"
	case d.get(tagFillOrder, 1) != 1 && !d.isFax():
		return "its bits are stored backwards, as FillOrder 2"
	}
	return ""
}

// refusal gives a way out that keeps every frame, with all its channels in one row.
func (d directory) refusal(trouble string) error {
	values := d.get(tagWidth, 1) * d.get(tagHeight, 1) * d.get(tagSamples, 1) * d.channels()
	return fmt.Errorf("this kind of TIFF image cannot be read, as %s; save the frames with "+
		`numpy.save("x.npy", numpy.concatenate([tifffile.imread(file).reshape(-1, %d) for file in files]))`, trouble, values)
}

var (
	imageJImages = regexp.MustCompile(`\AImageJ=(?s:.*)\nimages=(\d+)`)
	channelCount = regexp.MustCompile(`\AImageJ=(?s:.*)\nchannels=(\d+)|<Pixels [^>]*\bSizeC="(\d+)"`)
	otherAxis    = regexp.MustCompile(`\n(frames|slices)=|\bSize[TZ]="([2-9]|\d\d)`)
)

// mostChannels is more than a microscope usually has. Unless told otherwise, tifffile calls a stack's only axis channels.
const mostChannels = 8

// channels returns how many pages make one frame, by what ImageJ or OME says of the stack. OME counts colours too.
func (d directory) channels() int64 {
	found := channelCount.FindStringSubmatch(d.description)
	if found == nil {
		return 1
	}
	count, _ := strconv.ParseInt(found[1]+found[2], 10, 32)
	if found[2] != "" {
		count /= max(d.get(tagSamples, 1), 1)
	}
	if count > mostChannels && !otherAxis.MatchString(d.description) {
		return 1
	}
	return max(count, 1)
}

// stack returns the frames of a file with one directory. ImageJ and tifffile may put more after the first, and say so
// only in its description.
func (d directory) stack(first Frame, file source.Blob) ([]Frame, error) {
	values, count := d.get(tagWidth, 0)*d.get(tagHeight, 0)*d.get(tagSamples, 1), int64(1)
	var described struct {
		Shape     []int32
		Truncated bool
	}
	if found := imageJImages.FindStringSubmatch(d.description); found != nil {
		count, _ = strconv.ParseInt(found[1], 10, 32)
	} else if strings.HasPrefix(d.description, "{") && json.Unmarshal([]byte(d.description), &described) == nil && described.Truncated && values > 0 {
		whole := 1.0
		for _, side := range described.Shape {
			whole *= float64(side)
		}
		count = int64(min(whole/float64(values), maxPages+1))
	}
	start, size := d.get(tagStrips, 0), values*d.get(tagBits, 1)/8
	switch {
	case count <= 1:
		return []Frame{first}, nil
	case count > maxPages:
		return nil, errTooMany
	case d.get(tagCompression, 1) != 1 || start == 0 || size <= 0 || count > (file.Size-start)/size:
		return nil, fmt.Errorf("the TIFF image says that it has %d frames, but does not hold them; copy or write it again", count)
	}
	frames := make([]Frame, count)
	for k := range frames {
		frames[k] = first
		frames[k].blob.ReaderAt = laterFrame{first.blob, start, size, int64(k) * size}
	}
	return frames, nil
}

// tiffPage is a file whose header points to another of its pages.
type tiffPage struct {
	file    source.Blob
	pointer [4]byte
}

func (t tiffPage) ReadAt(p []byte, at int64) (int, error) {
	n, err := t.file.ReadAt(p, at)
	for i := max(at, 4); i < min(at+int64(n), 8); i++ {
		p[i-at] = t.pointer[i-4]
	}
	return n, err
}

// laterFrame is a file whose first frame's pixels are replaced by those that lie further on by shift.
type laterFrame struct {
	file               source.Blob
	start, size, shift int64
}

func (l laterFrame) ReadAt(p []byte, at int64) (int, error) {
	n, err := l.file.ReadAt(p, at)
	if lo, hi := max(at, l.start), min(at+int64(n), l.start+l.size); lo < hi {
		if read, err := l.file.ReadAt(p[lo-at:hi-at], lo+l.shift); int64(read) < hi-lo {
			return 0, err
		}
	}
	return n, err
}
