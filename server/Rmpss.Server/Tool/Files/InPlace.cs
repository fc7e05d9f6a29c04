using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;

namespace Rmpss.Server.Tool.Files;

/// <summary>
/// Changes a user's file where it is. A new file in its place would have another owner, group and access list, and would
/// part from its hard links.
/// </summary>
internal static class InPlace
{
    private static readonly PosixSignal[] Endings =
    [
        PosixSignal.SIGINT,
        PosixSignal.SIGTERM,
        PosixSignal.SIGHUP,
        PosixSignal.SIGQUIT,
    ];

    /// <summary>
    /// A limit on the size of files would end the process in the middle of a write, with SIGXFSZ. That is heard on another
    /// thread, some time later, so its handler stays.
    /// </summary>
    private static readonly Lazy<PosixSignalRegistration?> FileTooLarge = new(() =>
        OperatingSystem.IsWindows() ? null : Ignore((PosixSignal)25)
    );

    /// <summary>Where the old bytes are kept for the moment in which they are overwritten, in case the power fails.</summary>
    public static string SpareOf(string path) =>
        Path.Join(
            Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData,
                Environment.SpecialFolderOption.DoNotVerify
            ),
            "rmpss",
            $"spare-{XxHash128.HashToUInt128(Encoding.UTF8.GetBytes(Paths.Real(path))):x32}{Path.GetExtension(path)}"
        );

    /// <summary>False, with nothing changed, if the file no longer holds <paramref name="before"/>. A missing one holds nothing.</summary>
    public static bool Change(string path, byte[] before, byte[] after)
    {
        Locks.CheckClosed(path);
        using var file = Locks.Open(
            path,
            before is [] ? FileMode.OpenOrCreate : FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None
        );
        if (!file.CanSeek)
        {
            throw new UsageException(
                $"{Printable.Quote(path)} is not an ordinary file, so nothing can be added to it."
            );
        }

        var now = new byte[before.Length + 1];
        if (!before.AsSpan().SequenceEqual(now.AsSpan(0, file.ReadAtLeast(now, now.Length, throwOnEndOfStream: false))))
        {
            return false;
        }

        _ = FileTooLarge.Value;
        var deafness = Array.ConvertAll(Endings, Ignore);
        try
        {
            Overwrite(file, path, before, after);
            return true;
        }
        finally
        {
            Array.ForEach(deafness, registration => registration.Dispose());
        }
    }

    private static PosixSignalRegistration Ignore(PosixSignal signal) =>
        PosixSignalRegistration.Create(signal, heard => heard.Cancel = true);

    /// <summary>With one write, from the first byte that differs. A CSV file's old rows are never touched.</summary>
    private static void Overwrite(FileStream file, string path, byte[] before, byte[] after)
    {
        var same = before.AsSpan().CommonPrefixLength(after);
        var spare = same < before.Length ? KeepSpare(path, before) : null;
        var failure = Failure(() => Put(after));
        if (failure is not null)
        {
            // The old bytes need no room that they did not have. If even this fails, the spare stays.
            Put(before);
        }

        if (spare is not null)
        {
            File.Delete(spare);
        }

        if (failure is not null)
        {
            throw new UsageException(
                $"{Printable.Quote(path)} could not be written, and is as it was. {Printable.Of(failure.Message)}"
            );
        }

        void Put(byte[] bytes)
        {
            file.Position = same;
            file.Write(bytes.AsSpan(same));
            file.SetLength(bytes.Length);
            file.Flush(flushToDisk: true);
        }
    }

    /// <summary>Null for a user who has no folder to keep one in, as in some containers.</summary>
    private static string? KeepSpare(string path, byte[] bytes)
    {
        var spare = SpareOf(path);
        var options = new FileStreamOptions
        {
            Mode = FileMode.Create,
            Access = FileAccess.Write,
            BufferSize = 0,
        };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        var failure = Failure(() =>
        {
            Directory.CreateDirectory(Path.GetDirectoryName(spare)!);
            using var copy = new FileStream(spare, options);
            copy.Write(bytes);
            copy.Flush(flushToDisk: true);
        });
        if (failure is not null && File.Exists(spare))
        {
            File.Delete(spare);
            throw new UsageException(
                $"There is no room for a spare copy of {Printable.Quote(path)}, so it is as it was. {Printable.Of(failure.Message)}"
            );
        }

        return failure is null ? spare : null;
    }

    /// <summary>.NET reports a file that grows past its limit as an argument out of range.</summary>
    private static Exception? Failure(Action write)
    {
        try
        {
            write();
            return null;
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            return error;
        }
    }
}
