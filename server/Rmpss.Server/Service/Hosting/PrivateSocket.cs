using System.Text;

namespace Rmpss.Server.Service.Hosting;

/// <summary>A path for a Unix socket, in a new directory that only its owner can enter.</summary>
internal sealed class PrivateSocket : IDisposable
{
    private readonly DirectoryInfo directory;

    public PrivateSocket()
    {
        // A socket's whole path must fit in about 100 bytes and in a gRPC target, which a user's TMPDIR may not.
        var temporary = System.IO.Path.GetTempPath();
        if (
            temporary.Length > 70
            || !Ascii.IsValid(temporary)
            || temporary.IndexOfAny(['%', '?', '#', ' ']) >= 0
            || !System.IO.Path.IsPathRooted(temporary)
            || !Directory.Exists(temporary)
        )
        {
            Environment.SetEnvironmentVariable("TMPDIR", "/tmp");
        }

        directory = Directory.CreateTempSubdirectory("rmpss-");
    }

    public string Path => System.IO.Path.Combine(directory.FullName, "socket");

    public void Dispose()
    {
        if (Directory.Exists(directory.FullName))
        {
            directory.Delete(recursive: true);
        }
    }
}
