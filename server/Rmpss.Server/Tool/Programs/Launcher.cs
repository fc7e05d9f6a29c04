using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace Rmpss.Server.Tool.Programs;

/// <summary>Starts the user's program as a shell would, with its three streams as pipes.</summary>
internal sealed class Launcher : IDisposable
{
    public static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    private readonly string program;
    private readonly Watchdog watchdog = new();

    public Launcher(string program, int workers)
    {
        this.program = program;
        if (OperatingSystem.IsWindows())
        {
            // Each of a program's three pipes blocks a thread there, and the pool adds only about two a second.
            ThreadPool.GetMinThreads(out var threads, out var ports);
            ThreadPool.SetMinThreads(threads + 3 * workers, ports);
        }
        else
        {
            CatchBrokenPipes();
        }
    }

    private bool IsBatchFile => OperatingSystem.IsWindows() && BatchFile.IsOne(Path.GetFullPath(program));

    /// <exception cref="UsageException">Some point's arguments would not reach the program as they are.</exception>
    public Placeholders Accept(Placeholders arguments)
    {
        BatchFile.Check(IsBatchFile ? arguments.Options : []);
        return arguments;
    }

    public Process Start(IEnumerable<string> arguments)
    {
        var path = Find(program);
        var start = IsBatchFile
            ? new(Path.Combine(Environment.SystemDirectory, "cmd.exe"), BatchFile.CommandLine(path, arguments))
            : new ProcessStartInfo(path, arguments);
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        start.StandardOutputEncoding = start.StandardErrorEncoding = Utf8;
        watchdog.Mark(start);
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            var cause = Directory.Exists(path) ? "It is a folder" : new Win32Exception(error.NativeErrorCode).Message;
            var advice =
                File.Exists(path)
                    ? " A script must be executable and begin with a good #! line, or come after its interpreter."
                : program.Contains(' ')
                    ? " No shell is used, so give the program and each argument as words of their own."
                : "";
            throw new UsageException($"Cannot start {Printable.Quote(program)}: {cause}.{advice}");
        }
    }

    public void Dispose() => watchdog.Dispose();

    /// <summary>.NET would look beside this executable and in the working folder first. Now it does so last.</summary>
    private static string Find(string program)
    {
        if (Path.GetFileName(program) != program)
        {
            return Path.GetFullPath(program);
        }

        var folders = OperatingSystem.IsWindows() ? null : Environment.GetEnvironmentVariable("PATH")?.Split(':');
        return folders?.Select(folder => Path.GetFullPath(Path.Combine(folder, program))).FirstOrDefault(IsExecutable)
            ?? program;
    }

    private static bool IsExecutable(string path)
    {
        const int Execute = 1;
        return File.Exists(path) && Access(path, Execute) == 0;
    }

    /// <summary>
    /// .NET ignores SIGPIPE, and a program would inherit that, so that the first half of a pipeline might never end. A
    /// signal that is caught is not inherited, and any function that does nothing will serve to catch it.
    /// </summary>
    private static void CatchBrokenPipes()
    {
        const int BrokenPipe = 13;
        _ = Catch(BrokenPipe, NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "getpid"));
    }

    [DllImport("libc", EntryPoint = "signal")]
    private static extern nint Catch(int signal, nint handler);

    [DllImport("libc", EntryPoint = "access", BestFitMapping = false)]
    private static extern int Access([MarshalAs(UnmanagedType.LPUTF8Str)] string path, int mode);
}
