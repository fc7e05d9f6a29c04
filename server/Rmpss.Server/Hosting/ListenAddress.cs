using System.Globalization;
using System.Net;

namespace Rmpss.Server.Hosting;

/// <summary>A TCP address to listen on, and its host as the user wrote it.</summary>
internal sealed record ListenAddress(string Host, IPEndPoint EndPoint)
{
    /// <exception cref="FormatException">The text is no address, or one that may not be used.</exception>
    public static ListenAddress Parse(string text, bool allowAnonymous)
    {
        var colon = text.LastIndexOf(':');
        if (
            colon < 1
            || !ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port)
        )
        {
            throw new FormatException("Write the address as HOST:PORT, with a port from 0 to 65535.");
        }

        var host = text[..colon];
        if (!IPAddress.TryParse(host == "localhost" ? "127.0.0.1" : host, out var address))
        {
            throw new FormatException("The host must be an IP address or localhost.");
        }

        return IPAddress.IsLoopback(address) || allowAnonymous
            ? new(host, new(address, port))
            : throw new FormatException(
                "Anyone who can reach that address could start runs. Pass --allow-anonymous if that is meant."
            );
    }
}
