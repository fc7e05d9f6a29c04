using System.Diagnostics;
using System.IO.Pipes;
using System.Runtime.InteropServices;

namespace Rmpss.Server.Tool.Programs;

/// <summary>Ends a program and all that it started.</summary>
internal static class ProcessFamily
{
    private const int Kill = 9,
        Terminate = 15;

    private static readonly TimeSpan TimeToTidyUp = TimeSpan.FromSeconds(3);

    /// <summary>They are asked first, since a launcher such as srun can only then end its job on another machine.</summary>
    public static async Task End(Process process)
    {
        if (OperatingSystem.IsLinux())
        {
            // Listed beforehand: once a parent has gone, nothing says whose its children were.
            var family = WithDescendants([
                .. process.HasExited ? [] : new[] { process.Id },
                .. WritersTo(process.StandardError),
            ]);
            family.RemoveAll(id => Signal(id, Terminate) != 0);
            var clock = Stopwatch.StartNew();
            while (family is not [] && clock.Elapsed < TimeToTidyUp)
            {
                await Task.Delay(10);
                family.RemoveAll(id => StatusOf(id) is null or ["Z", ..]);
            }

            WithDescendants(family).ForEach(id => _ = Signal(id, Kill));
        }

        process.Kill(entireProcessTree: true);
        await process.WaitForExitAsync();
    }

    private static IEnumerable<int> Everyone() =>
        Directory
            .EnumerateDirectories("/proc")
            .Select(folder => int.TryParse(Path.GetFileName(folder), out var id) ? id : 0)
            .Where(id => id > 0);

    private static List<int> WithDescendants(List<int> roots)
    {
        var children = Everyone().ToLookup(id => StatusOf(id)?[1]);
        List<int> family = [.. roots.Distinct()];
        for (var next = 0; next < family.Count; next++)
        {
            family.AddRange(children[$"{family[next]}"].Except(roots));
        }

        return family;
    }

    /// <summary>A script's background job outlives the script's Ctrl-C, and is then known only by the pipe that it inherited.</summary>
    private static IEnumerable<int> WritersTo(StreamReader errors)
    {
        var pipe = errors.BaseStream is PipeStream stream
            ? TargetOf($"/proc/self/fd/{stream.SafePipeHandle.DangerousGetHandle()}")
            : null;
        return pipe is null
            ? []
            : Everyone().Where(id => id != Environment.ProcessId && TargetOf($"/proc/{id}/fd/2") == pipe);

        static string? TargetOf(string link) => UnlessGone(() => new FileInfo(link).LinkTarget);
    }

    /// <summary>Its state, its parent and more.</summary>
    private static string[]? StatusOf(int id) =>
        UnlessGone(() => File.ReadAllText($"/proc/{id}/stat"))?.Split(") ")[^1].Split(' ') is [_, _, ..] fields
            ? fields
            : null;

    /// <summary>Null for a process that has just ended, or is someone else's.</summary>
    private static string? UnlessGone(Func<string?> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Signal(int id, int signal);
}
