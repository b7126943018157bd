//go:build !linux

package sysmem

import "math"

func addressable() int64 { return math.MaxInt64 }
