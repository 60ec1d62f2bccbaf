package mem

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestGroupLimit(t *testing.T) {
	for groups, want := range map[string]uint64{"0::/a/b\n": 2000, "4:cpu:/\n3:memory:/gone\n": 3000, "0::/\n": math.MaxInt64} {
		got := groupLimit(fstest.MapFS{
			"proc/self/cgroup":                           {Data: []byte(groups)},
			"sys/fs/cgroup/a/b/memory.max":               {Data: []byte("max\n")},
			"sys/fs/cgroup/a/memory.max":                 {Data: []byte("2000\n")},
			"sys/fs/cgroup/memory/memory.limit_in_bytes": {Data: []byte("3000\n")},
		})
		if got != want {
			t.Errorf("%q: got %d, want %d", groups, got, want)
		}
	}
}
