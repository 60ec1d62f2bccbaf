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

func TestGroupLimitHeedsMemoryHighAtEveryLevel(t *testing.T) {
	levels := []string{"sys/fs/cgroup", "sys/fs/cgroup/a", "sys/fs/cgroup/a/b"}
	for _, level := range levels {
		for high, want := range map[string]uint64{"1000\n": 1000, "3000\n": 2000, "max\n": 2000} {
			root := fstest.MapFS{
				"proc/self/cgroup":                {Data: []byte("0::/a/b\n")},
				"sys/fs/cgroup/a/memory.max":      {Data: []byte("2000\n")},
				"sys/fs/cgroup/other/memory.high": {Data: []byte("1\n")},
				level + "/memory.high":            {Data: []byte(high)},
			}
			if got := groupLimit(root); got != want {
				t.Errorf("memory.high is %q in %s: got %d, want %d", high, level, got, want)
			}
		}
	}
}
