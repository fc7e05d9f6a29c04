namespace Rmpss.Server.Tool.Files;

/// <summary>Reads a user's file whole, up to a limit.</summary>
internal static class InputFile
{
    private const int MegabytesOfSheet = 64;

    public static byte[] Read(string path, int megabytes = MegabytesOfSheet)
    {
        if (!File.Exists(path))
        {
            throw new UsageException(
                Directory.Exists(path)
                    ? $"{Printable.Quote(path)} is a folder, not a file."
                    : $"There is no file {Printable.Quote(path)}."
            );
        }

        // A spreadsheet program may have it open. A pipe has no length, so the bytes are counted as they come.
        using var file = Locks.Open(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        using var bytes = new MemoryStream();
        var buffer = new byte[1 << 16];
        while (file.Read(buffer) is > 0 and var count)
        {
            bytes.Write(buffer, 0, count);
            if (bytes.Length > megabytes << 20)
            {
                throw new UsageException($"{Printable.Quote(path)} is larger than the limit of {megabytes} MB.");
            }
        }

        return bytes.ToArray();
    }
}
