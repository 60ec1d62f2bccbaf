package mpi

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

// The hosts' addresses are reserved for documentation, and exist only within their namespaces.
var addresses = [2]string{"192.0.2.1", "192.0.2.2"}

// remoteShell stands in for ssh. It runs a command on the host with an address, under a name of its own.
const remoteShell = `#!/bin/sh
address=$1
shift
exec ip netns exec %s$address unshare --uts sh -c "hostname host${address##*.} && $*"
`

// newNetwork makes two hosts, which are network namespaces with a cable between them. It returns
// the remote shell that reaches them.
func newNetwork(t *testing.T) (shell string) {
	t.Helper()
	ip := func(format string, args ...any) error {
		command := fmt.Sprintf(format, args...)
		if out, err := exec.Command("ip", strings.Fields(command)...).CombinedOutput(); err != nil {
			return fmt.Errorf("ip %s: %w: %s", command, err, out)
		}
		return nil
	}
	require := func(err error) {
		if err != nil {
			t.Skip("network namespaces cannot be made here: ", err)
		}
	}

	prefix := fmt.Sprintf("flexquad-%d-", os.Getpid())
	for _, address := range addresses {
		require(ip("netns add %s", prefix+address))
		t.Cleanup(func() { check.OK(t, ip("netns delete %s", prefix+address)) })
	}
	require(ip("link add eth0 netns %s type veth peer name eth0 netns %s", prefix+addresses[0], prefix+addresses[1]))
	for _, address := range addresses {
		check.OK(t, ip("-netns %s address add %s/24 dev eth0", prefix+address, address))
		check.OK(t, ip("-netns %s link set eth0 up", prefix+address))
		check.OK(t, ip("-netns %s link set lo up", prefix+address))
	}

	shell = filepath.Join(t.TempDir(), "remote")
	check.OK(t, os.WriteFile(shell, fmt.Appendf(nil, remoteShell, prefix), 0o700))
	require(exec.Command(shell, addresses[0], "true").Run())
	return shell
}

// Open MPI chooses its own means of communication here. It is told only how to start the ranks.
func TestEndingsAcrossANetwork(t *testing.T) {
	if job != nil {
		t.Skip("already within a job")
	}
	shell := newNetwork(t)
	t.Parallel()
	names := []string{"solve", "slow rank", "error before a sum", "panic before a sum"}
	testPrograms(t, names, func(t *testing.T, args ...string) (string, error) {
		command := []string{
			shell, addresses[0], "exec", "mpirun", "--allow-run-as-root", "--bind-to", "none", "--mca", "plm_rsh_agent", shell,
			"--host", fmt.Sprintf("%s:1,%s:%d", addresses[0], addresses[1], programRanks-1),
		}
		for _, arg := range args {
			command = append(command, "'"+arg+"'")
		}
		out, _, err := runJob(t, command)
		return out, err
	})
}
