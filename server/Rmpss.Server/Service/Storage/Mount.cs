using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Rmpss.Server.Service.Storage;

/// <summary>The file system that a file is on, as far as it matters to SQLite.</summary>
/// <param name="Type">The system's name for it.</param>
/// <param name="IsNetwork">Whether other machines may have it too.</param>
/// <param name="SharesLocks">Whether a lock binds everyone who has it.</param>
internal sealed partial record Mount(string Type, bool IsNetwork = false, bool SharesLocks = true)
{
    private const string Table = "/proc/self/mounts";

    /// <param name="path">A real path, which need not exist.</param>
    public static Mount Of(string path)
    {
        if (OperatingSystem.IsLinux())
        {
            return In(File.Exists(Table) ? File.ReadLines(Table) : [], path);
        }

        // Neither macOS nor Windows tells how it locks, and both ask the file server unless they are told not to.
        var isShare = path.StartsWith(@"\\", StringComparison.Ordinal);
        return new("", isShare || new DriveInfo(NearestExisting(path)).DriveType == DriveType.Network);
    }

    /// <summary>Finds it among lines in the form of fstab. Of those at one place, the last hides the others.</summary>
    public static Mount In(IEnumerable<string> table, string path) =>
        (
            from fields in table.Select(line => line.Split(' '))
            where fields.Length > 3
            let place = Octal().Replace(fields[1], code => $"{(char)Convert.ToInt32(code.Value[1..], 8)}")
            where $"{path}/".StartsWith($"{place.TrimEnd('/')}/", StringComparison.Ordinal)
            orderby place.Length
            select Judge(fields[2], fields[3].Split(','))
        ).LastOrDefault(new Mount(""));

    /// <summary>With every link followed, as far as it exists.</summary>
    public static string RealPath(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return path;
        }

        var known = NearestExisting(path);
        return Path.TrimEndingDirectorySeparator(Path.Join(Resolve(known, 0) ?? known, path[known.Length..]));
    }

    /// <summary>Whether the file could be changed or made, and so could others beside it.</summary>
    public static bool IsWritable(string path)
    {
        const int Write = 2;
        var folder = NearestExisting(Path.GetDirectoryName(path) ?? path);
        return Directory.Exists(folder)
            && (
                OperatingSystem.IsWindows()
                    ? new FileInfo(path) is not { Exists: true, IsReadOnly: true }
                    : Access(folder, Write) == 0 && (!File.Exists(path) || Access(path, Write) == 0)
            );
    }

    private static Mount Judge(string type, string[] options) =>
        type switch
        {
            "nfs" or "nfs4" => new(
                type,
                true,
                !options.Intersect(["nolock", "local_lock=all", "local_lock=posix"]).Any()
            ),
            "cifs" or "smb3" => new(type, true, !options.Contains("nobrl")),
            "lustre" => new(type, true, options.Contains("flock")),
            "gfs2" => new(type, true, !options.Contains("localflocks")),
            "gpfs" or "ceph" or "ocfs2" or "panfs" or "wekafs" => new(type, true),

            // These lock for one machine alone, or may keep stale pages under a lock, or do not show how they are set.
            "afs" or "beegfs" or "dvs" or "pvfs2" => new(type, true, false),
            "fuse.sshfs" or "fuse.glusterfs" or "fuse.ceph-fuse" or "fuse.juicefs" => new(type, true, false),
            "fuse.rclone" or "fuse.s3fs" or "fuse.gcsfuse" => new(type, true, false),
            _ => new(type),
        };

    private static string NearestExisting(string path) =>
        Path.Exists(path) || Path.GetDirectoryName(path) is not { } folder ? path : NearestExisting(folder);

    [GeneratedRegex(@"\\[0-7]{3}")]
    private static partial Regex Octal();

    [DllImport("libc", EntryPoint = "realpath", BestFitMapping = false)]
    [return: MarshalAs(UnmanagedType.LPUTF8Str)]
    private static extern string? Resolve([MarshalAs(UnmanagedType.LPUTF8Str)] string path, nint buffer);

    [DllImport("libc", EntryPoint = "access", BestFitMapping = false)]
    private static extern int Access([MarshalAs(UnmanagedType.LPUTF8Str)] string path, int mode);
}
