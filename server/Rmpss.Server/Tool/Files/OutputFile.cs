namespace Rmpss.Server.Tool.Files;

/// <summary>Writes a file so that a failure does not cost the user the one that was there.</summary>
internal static class OutputFile
{
    public static void CheckPlace(string path)
    {
        if (path == "" || Directory.Exists(path) || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
        {
            throw new UsageException($"cannot write '{path}': it must be a file in a folder that exists.");
        }
    }

    public static async Task Write(string path, Func<Stream, Task> write)
    {
        CheckPlace(path);
        var given = new FileInfo(path);
        var file = new FileInfo(Paths.Real(path));

        // Pipes and devices have no length, and must not be replaced.
        if (file is { Exists: true, Length: 0 } || given.FullName.StartsWith("/dev/", StringComparison.Ordinal))
        {
            await write(File.Open(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite));
            return;
        }

        if (file.Exists && IsDatabase(file))
        {
            throw new UsageException($"'{path}' is a SQLite database, and was not overwritten.");
        }

        Locks.CheckClosed(path);
        var partial = $"{file.FullName}.{Environment.ProcessId}.partial";
        try
        {
            await write(File.Create(partial));
            File.Move(partial, file.FullName, overwrite: true);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    private static bool IsDatabase(FileInfo file)
    {
        using var reader = new BinaryReader(file.Open(FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        return reader.ReadBytes(16).AsSpan().SequenceEqual("SQLite format 3\0"u8);
    }
}
