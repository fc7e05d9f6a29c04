using System.Globalization;
using System.Net;

namespace Rmpss.Server.Service.Hosting;

/// <summary>HOST:PORT.</summary>
internal static class ListenAddress
{
    /// <exception cref="UsageException">The text is no address, or one that may not be used.</exception>
    public static IPEndPoint Parse(string text, bool mayLeaveLoopback)
    {
        var colon = text.LastIndexOf(':');
        if (
            colon < 1
            || !ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port)
        )
        {
            throw Refused(text, "Write the address as HOST:PORT, with a port from 0 to 65535.");
        }

        var host = text[..colon];
        if (!IPAddress.TryParse(host == "localhost" ? "127.0.0.1" : host, out var address))
        {
            throw Refused(text, "The host must be an IP address or localhost.");
        }

        return IPAddress.IsLoopback(address) || mayLeaveLoopback
            ? new(address, port)
            : throw Refused(
                text,
                "Anyone who can reach that address could use the server. Set RMPSS_TOKEN, or pass --allow-anonymous if that is meant."
            );
    }

    /// <summary>The address with its host as the user wrote it, and the port that it got.</summary>
    public static string Bound(string text, string url) => $"{text[..text.LastIndexOf(':')]}:{new Uri(url).Port}";

    public static UsageException Refused(string text, string why) => new($"cannot listen on {text}: {why}");
}
