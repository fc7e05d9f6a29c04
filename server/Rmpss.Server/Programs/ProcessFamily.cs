using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Rmpss.Server.Programs;

/// <summary>Ends a program and all that it started.</summary>
internal static class ProcessFamily
{
    private const int Kill = 9,
        Terminate = 15;

    private static readonly TimeSpan TimeToTidyUp = TimeSpan.FromSeconds(3);

    /// <summary>They are asked first, since a launcher such as srun can only then end its job on another machine.</summary>
    public static async Task End(Process process)
    {
        if (OperatingSystem.IsLinux() && !process.HasExited)
        {
            // Listed beforehand: once a parent has gone, nothing says whose its children were.
            var family = FamilyOf(process.Id);
            family.RemoveAll(id => Signal(id, Terminate) != 0);
            for (var clock = Stopwatch.StartNew(); family is not [] && clock.Elapsed < TimeToTidyUp; )
            {
                await Task.Delay(10);
                family.RemoveAll(id => StatusOf(id) is null or ["Z", ..]);
            }

            family.SelectMany(FamilyOf).ToList().ForEach(id => _ = Signal(id, Kill));
        }

        process.Kill(entireProcessTree: true);
        await process.WaitForExitAsync();
    }

    private static List<int> FamilyOf(int root)
    {
        var children = (
            from folder in Directory.EnumerateDirectories("/proc")
            let id = int.TryParse(Path.GetFileName(folder), out var number) ? number : 0
            where id > 0
            select (Id: id, Parent: StatusOf(id)?[1])
        ).ToLookup(entry => entry.Parent, entry => entry.Id);
        List<int> family = [root];
        for (var next = 0; next < family.Count; next++)
        {
            family.AddRange(children[$"{family[next]}"]);
        }

        return family;
    }

    /// <summary>Its state, its parent and more; null if it has gone.</summary>
    private static string[]? StatusOf(int id)
    {
        try
        {
            var line = File.ReadAllText($"/proc/{id}/stat");
            return
                line[(line.LastIndexOf(')') + 1)..].Split(' ', StringSplitOptions.RemoveEmptyEntries)
                    is [_, _, ..] fields
                ? fields
                : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Signal(int id, int signal);
}
