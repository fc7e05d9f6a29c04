namespace Rmpss.Server.Tool.Files;

/// <summary>Takes turns at a file with other commands, and keeps off one that a spreadsheet program has open.</summary>
internal static class Locks
{
    /// <summary>A command holds a file for as long as it takes to write it. Ten seconds cover a slow network.</summary>
    private const int Tries = 200,
        PauseMilliseconds = 50;

    /// <summary>EWOULDBLOCK on Linux and on macOS, and the violations of sharing and of a lock on Windows.</summary>
    private static readonly int[] Busy = [11, 35, unchecked((int)0x80070020), unchecked((int)0x80070021)];

    public static FileStream Open(string path, FileMode mode, FileAccess access, FileShare share)
    {
        for (var turn = 0; turn < Tries; turn++)
        {
            try
            {
                return new(path, mode, access, share, bufferSize: 0);
            }
            catch (IOException error) when (Busy.Contains(error.HResult))
            {
                Thread.Sleep(PauseMilliseconds);
            }
        }

        throw new UsageException($"{Printable.Quote(path)} is open in another program. Close it there, and try again.");
    }

    /// <summary>Excel and LibreOffice each put a file beside the one that they have open, and will save over any change.</summary>
    public static void CheckClosed(string path)
    {
        (string Program, string Marker)[] markers =
        [
            .. from own in new[] { Path.GetFullPath(path), Paths.Real(path) }
            let name = Path.GetFileName(own)
            from marker in new[] { ("Excel", $"~${name}"), ("LibreOffice", $".~lock.{name}#") }
            select (marker.Item1, Path.Join(Path.GetDirectoryName(own), marker.Item2)),
        ];
        foreach (var (program, marker) in markers.Where(own => File.Exists(own.Marker)))
        {
            throw new UsageException(
                $"{Printable.Quote(path)} is open in {program}. Save and close it, and try again. If nobody has it open, delete {Printable.Of(marker)}."
            );
        }
    }
}
