using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Rmpss.Protocol;
using Rmpss.Server.Watching;

namespace Rmpss.Server.Hosting;

/// <summary>Turns away a request without the token, before any of its body is read.</summary>
internal sealed class TokenGuard(ServerSettings settings, Instruments instruments)
{
    /// <summary>Hashes are compared, so that not even the token's length shows in the time taken.</summary>
    private readonly byte[]? expected = settings.Token is null ? null : Hash(settings.Token);

    public Task GuardCall(HttpContext context, RequestDelegate next)
    {
        if (context.Request.Path.StartsWithSegments("/grpc.health.v1.Health") || Admits(context))
        {
            return next(context);
        }

        var status = new Refusal(
            V1.ErrorReason.BadToken,
            "The server needs a token, and got none or the wrong one. Give it as the token argument, or in RMPSS_TOKEN."
        ).Status;
        context.Response.ContentType = "application/grpc";
        context.Response.Headers.GrpcStatus = ((int)status.StatusCode).ToString(CultureInfo.InvariantCulture);
        context.Response.Headers.GrpcMessage = status.Detail;
        context.Response.Headers[Wire.ReasonTrailer] = Wire.NameOf(V1.ErrorReason.BadToken);
        return Task.CompletedTask;
    }

    public Task GuardPage(HttpContext context, RequestDelegate next)
    {
        if (!Admits(context))
        {
            context.Response.StatusCode = StatusCodes.Status401Unauthorized;
            context.Response.Headers.WWWAuthenticate =
                "Basic realm=\"rmpss: any user name, and the token as password\"";
            return context.Response.WriteAsync("This page needs the server's token.\n");
        }

        // Any web site can point its own name at loopback, and then read what is served there.
        var host = context.Request.Host.Host;
        if (expected is null && !settings.AllowsAnonymous && host != "localhost" && !IPAddress.TryParse(host, out _))
        {
            context.Response.StatusCode = StatusCodes.Status403Forbidden;
            return context.Response.WriteAsync("Without a token, open this page as localhost or by its IP address.\n");
        }

        return next(context);
    }

    private static byte[] Hash(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));

    /// <summary>A browser cannot send a bearer token, so it sends a password.</summary>
    private static string TokenIn(string header)
    {
        var (parts, decoded) = (header.Split(' ', 2, StringSplitOptions.TrimEntries), new byte[header.Length]);
        return (parts[0].ToUpperInvariant(), parts[^1]) switch
        {
            ("BEARER", var token) when parts.Length == 2 => token,
            ("BASIC", var pair) when Convert.TryFromBase64String(pair, decoded, out var length) => Encoding
                .UTF8.GetString(decoded, 0, length)
                .Split(':', 2)[^1],
            _ => "",
        };
    }

    private bool Admits(HttpContext context)
    {
        var header = context.Request.Headers.Authorization.ToString();
        if (expected is null || CryptographicOperations.FixedTimeEquals(expected, Hash(TokenIn(header))))
        {
            return true;
        }

        instruments.Refused(V1.ErrorReason.BadToken);
        return false;
    }
}
