namespace Rmpss.Server.Tool.Files;

/// <summary>Sees through the many paths that lead to one file.</summary>
internal static class Paths
{
    /// <summary>As many as Linux follows. More are a loop.</summary>
    private const int MostLinks = 40;

    /// <summary>With every link followed, those of its folders too. The file need not exist.</summary>
    public static string Real(string path)
    {
        var links = 0;
        return Followed(Path.GetFullPath(path));

        string Followed(string full)
        {
            if (Path.GetDirectoryName(full) is not { } parent)
            {
                return full;
            }

            var folder = Followed(parent);
            var own = Path.GetFullPath(Path.Join(folder, Path.GetFileName(full)));
            return new FileInfo(own).LinkTarget is not { } target ? own
                : ++links > MostLinks ? throw new UsageException($"{Printable.Quote(path)} is a loop of links.")
                : Followed(Path.Combine(folder, target));
        }
    }

    /// <summary>A hard link, a second mount or another letter case is known by having the same time and bytes.</summary>
    public static bool AreSame(string one, string other)
    {
        var (first, second) = (new FileInfo(Real(one)), new FileInfo(Real(other)));
        return first.FullName == second.FullName
            || first is { Exists: true, Length: > 0 }
                && second.Exists
                && (first.Length, first.LastWriteTimeUtc) == (second.Length, second.LastWriteTimeUtc)
                && InputFile.Read(one).AsSpan().SequenceEqual(InputFile.Read(other));
    }
}
