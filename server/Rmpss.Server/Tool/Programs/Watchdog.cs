using System.Diagnostics;

namespace Rmpss.Server.Tool.Programs;

/// <summary>
/// On Linux, ends the programs if this process dies without doing so, as by SIGKILL. It is a shell that waits for its
/// input to close. It knows the programs by a variable, which all that they start inherit too.
/// </summary>
internal sealed class Watchdog : IDisposable
{
    private const string Shell = "/bin/sh";

    private const string Script = """
        trap '' HUP INT QUIT TERM
        exec >/dev/null 2>&1
        read -r nothing
        marked() { grep -lF "$0" /proc/[0-9]*/environ | cut -d/ -f3; }
        kill -s TERM $(marked)
        for second in 1 2 3; do [ "$(marked)" ] && sleep 1; done
        kill -s KILL $(marked)
        """;

    /// <summary>A name of its own, and not a value, so that a run within a run has both marks.</summary>
    private readonly string mark = $"RMPSS_PARENT_{Guid.NewGuid():N}";
    private readonly Process? shell;

    public Watchdog() =>
        shell =
            OperatingSystem.IsLinux() && File.Exists(Shell)
                ? Process.Start(
                    new ProcessStartInfo(Shell, ["-c", Script, mark])
                    {
                        RedirectStandardInput = true,
                        Environment = { ["PATH"] = $"/usr/bin:/bin:{Environment.GetEnvironmentVariable("PATH")}" },
                    }
                )
                : null;

    public void Mark(ProcessStartInfo program) => program.Environment[mark] = "1";

    public void Dispose()
    {
        shell?.Kill();
        shell?.WaitForExit();
        shell?.Dispose();
    }
}
