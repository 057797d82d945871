// Command withservers runs a command with KODIAK_TEST_POSTGRES and
// KODIAK_TEST_SPARK naming throw-away local servers, so that every test package
// shares one of each. The servers end with it.
package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/kodiakframe/kodiak/internal/test/testenv"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "withservers:", err)
		os.Exit(1)
	}
}

func run(command []string) error {
	if len(command) == 0 {
		return errors.New("name a command to run")
	}
	postgres, err := testenv.PostgresServer()
	if err != nil {
		return err
	}
	spark, err := testenv.LaunchTestSpark(cmp.Or(os.Getenv("KODIAK_TEST_PYTHON"), "python3"), "local[2]")
	if err != nil {
		return err
	}
	defer spark.Kill()
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Env = append(os.Environ(), "KODIAK_TEST_POSTGRES="+postgres, "KODIAK_TEST_SPARK="+spark.DSN)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	return cmd.Run()
}
