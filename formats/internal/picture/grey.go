package picture

import (
	"image"
	"slices"
)

// greyLevels returns a picture's luma, 0.299 R + 0.587 G + 0.114 B, in little-endian levels of one or two bytes, and
// whether it has any colour. What is transparent lies on mid-grey, so that neither black nor white drawing vanishes.
func greyLevels(picture image.Image, size int) (levels []byte, colored bool) {
	bounds := picture.Bounds()
	width := bounds.Dx()
	levels = make([]byte, 0, width*bounds.Dy()*size)
	if plane, stride, colored := lumaPlane(picture); plane != nil && size == 1 {
		for y := range bounds.Dy() {
			levels = append(levels, plane[y*stride:][:width]...)
		}
		return levels, colored
	}
	pixels := picture.(image.RGBA64Image) // as every type of package image is
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			c := pixels.RGBA64At(x, y)
			colored = colored || c.R != c.G || c.G != c.B
			luma := (299*uint32(c.R) + 587*uint32(c.G) + 114*uint32(c.B) + 500) / 1000
			if luma = min(luma+uint32(0xffff-c.A)/2, 0xffff); size == 1 {
				levels = append(levels, byte((luma+128)/257))
			} else {
				levels = append(levels, byte(luma), byte(luma>>8))
			}
		}
	}
	return levels, colored
}

// lumaPlane returns the luma of a picture that stores it in bytes, and otherwise nil.
func lumaPlane(picture image.Image) (plane []byte, stride int, colored bool) {
	switch p := picture.(type) {
	case *image.Gray:
		return p.Pix, p.Stride, false
	case *image.YCbCr:
		tinted := func(chroma byte) bool { return chroma != 128 }
		return p.Y, p.YStride, slices.ContainsFunc(p.Cb, tinted) || slices.ContainsFunc(p.Cr, tinted)
	}
	return nil, 0, false
}
