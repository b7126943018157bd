//go:build (!amd64 && !arm64) || purego

package kernels

import "testing"

func eachSet(t *testing.T, test func(t *testing.T)) { t.Run(Name(), test) }
