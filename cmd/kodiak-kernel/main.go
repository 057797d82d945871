// Command kodiak-kernel is a Jupyter kernel for Go, with Kodiak compiled in.
//
//	kodiak-kernel install
//	jupyter lab
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/cells"
	"github.com/kodiakframe/kodiak/cmd/kodiak-kernel/internal/jupyter"
	"github.com/kodiakframe/kodiak/internal/run/fanout"
)

func main() {
	fanout.KeepSpare()
	logger := log.New(os.Stderr, "kodiak-kernel: ", 0) // the real stderr, before cells take it over
	root := &cobra.Command{
		Use: "kodiak-kernel", Short: "A Jupyter kernel for Go, with Kodiak compiled in", Version: version(),
		Example:      "  kodiak-kernel install\n  jupyter lab",
		SilenceUsage: true, SilenceErrors: true,
	}
	var prefix string
	installer := &cobra.Command{
		Use: "install", Short: `Register the kernel with Jupyter under the name "kodiak"`, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			folder, err := install(prefix)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), "Installed the kernel \"kodiak\" in", folder)
			}
			return err
		},
	}
	installer.Flags().StringVar(&prefix, "prefix", "", "install into this Python environment, not for the user")
	root.AddCommand(installer, &cobra.Command{
		Use: "run CONNECTION_FILE", Short: "Serve a notebook; Jupyter calls this", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return serve(cmd.Context(), args[0], logger) },
	})
	if err := root.ExecuteContext(context.Background()); err != nil {
		logger.Fatal(err)
	}
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func serve(ctx context.Context, connectionFile string, logger *log.Logger) error {
	connection, err := jupyter.ReadConnection(connectionFile)
	if err != nil {
		return err
	}
	session, err := cells.New()
	if err != nil {
		return err
	}
	server := &jupyter.Server{Interpreter: session, Log: logger, Info: map[string]any{
		"implementation": "kodiak", "implementation_version": version(), "banner": "Go with Kodiak", "help_links": []any{},
		"language_info": map[string]string{"name": "go", "version": runtime.Version(), "mimetype": "text/x-go", "file_extension": ".go"},
	}}
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGTERM)
	defer stop()
	go watch(ctx, stop, server)
	return server.Serve(ctx, connection)
}

// watch turns SIGINT into an interrupt, and stops a kernel whose Jupyter has died.
func watch(ctx context.Context, stop func(), server *jupyter.Server) {
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	parent, tick := os.Getppid(), time.Tick(time.Second)
	for {
		select {
		case <-interrupts:
			server.Interrupt()
		case <-tick:
			if os.Getenv("JPY_PARENT_PID") != "" && os.Getppid() != parent {
				stop()
			}
		case <-ctx.Done():
			return
		}
	}
}
