package testenv

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// diskVariable tells a child process where to mount its disk.
const diskVariable = "KODIAK_TEST_DISK"

// OnSmallDisk calls test with an empty folder that holds at most size bytes. The
// folder is a tmpfs in a mount namespace of its own, which needs no privileges,
// so t, a top-level test, is run again in a child process. Where the system
// forbids that, the test is skipped even under KODIAK_TEST_ALL, as no tool can
// be installed for it.
func OnSmallDisk(t *testing.T, size int, test func(dir string)) {
	t.Helper()
	const lacking = "skipped: needs user namespaces, to mount a small disk: "
	if dir := os.Getenv(diskVariable); dir != "" {
		if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, fmt.Sprint("size=", size)); err != nil {
			t.Skip(lacking, err)
		}
		test(dir)
		return
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.timeout=5m", "-test.run=^"+regexp.QuoteMeta(t.Name())+"$")
	child.Env = append(os.Environ(), diskVariable+"="+t.TempDir())
	child.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	output, err := child.CombinedOutput()
	var failed *exec.ExitError
	switch said := string(output); {
	case err != nil && !errors.As(err, &failed):
		t.Skip(lacking, err)
	case err == nil && strings.Contains(said, lacking):
		t.Skip(said)
	case err != nil || !strings.Contains(said, "--- PASS: "+t.Name()):
		t.Fatalf("on the small disk: %v\n%s", err, said)
	default:
		t.Log(said)
	}
}
