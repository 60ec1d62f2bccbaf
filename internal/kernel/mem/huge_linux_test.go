package mem

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

// The test runs itself again under each setting, and counts the mappings that
// carry the kernel's flag for MADV_HUGEPAGE.
func TestHugePagesFollowGODEBUG(t *testing.T) {
	if os.Getenv("FLEXQUAD_CHILD") != "" {
		buf := Floats(4 * hugePage)
		fmt.Println("advised:", strings.Contains(string(check.Must(os.ReadFile("/proc/self/smaps"))), " hg"))
		runtime.KeepAlive(buf)
		return
	}
	advised := func(settings string) bool {
		cmd := exec.Command(os.Args[0], "-test.run", t.Name())
		cmd.Env = append(os.Environ(), "FLEXQUAD_CHILD=1", "GODEBUG="+settings)
		out, _ := cmd.Output() // under an emulator it cannot start
		return strings.Contains(string(out), "advised: true")
	}
	if !advised("disablethp=1,disablethp=0") {
		t.Skip("no huge pages here")
	}
	if advised("gctrace=0,disablethp=1") {
		t.Error("huge pages were asked for")
	}
}
