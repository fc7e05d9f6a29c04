using System.Text.RegularExpressions;
using Rmpss.Protocol;

namespace Rmpss.Server.Service.Hosting;

/// <summary>Lines of NAME:TOKEN. Its errors give a line's number and never its text, which may be a secret.</summary>
internal sealed partial class TokenFile(string path, string? operatorsToken, ILogger logger)
{
    private const int ShortestSafeToken = 16;

    /// <summary>Whether it can be read only once, and would then seem to have been emptied.</summary>
    public bool IsPipe { get; private set; }

    /// <exception cref="UsageException">The file cannot be read.</exception>
    public string Read()
    {
        try
        {
            using var reader = new StreamReader(path);
            IsPipe = !reader.BaseStream.CanSeek;
            return reader.ReadToEnd();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UsageException($"cannot read the tokens in '{path}': {error.Message}");
        }
    }

    /// <summary>The name for each token's digest.</summary>
    /// <exception cref="UsageException">A line is wrong.</exception>
    public Dictionary<string, string> Parse(string text)
    {
        Dictionary<string, string> names = [];
        foreach (var (index, line) in text.ReplaceLineEndings("\n").Split('\n', StringSplitOptions.TrimEntries).Index())
        {
            if (line is "" or ['#', ..])
            {
                continue;
            }

            var parts = line.Split(':', 2, StringSplitOptions.TrimEntries);
            var fault = parts switch
            {
                [_] or ["", _] or [_, ""] => "is not NAME:TOKEN",
                [var name, _] when !Name().IsMatch(name) =>
                    "needs a name of up to 64 letters, digits, spaces and any of . _ - + @ '",
                [_, var token] when !Transport.FitsInHeader(token) || token.Contains(' ') =>
                    "needs a token of printable ASCII without spaces. A comment takes a line of its own",
                [_, var token] when token == operatorsToken => "has the same token as RMPSS_TOKEN",
                _ when !names.TryAdd(Token.Digest(parts[1]), parts[0]) => "has the same token as an earlier line",
                _ => null,
            };
            if (fault is not null)
            {
                throw new UsageException($"line {index + 1} of '{path}' {fault}.");
            }

            if (DoubtAbout(parts[1]) is { } doubt)
            {
                Log.TokenDoubted(logger, index + 1, doubt);
            }
        }

        return names;
    }

    private static string? DoubtAbout(string token) =>
        token.Contains(':') ? "has a second colon, which counts as part of the token. Have two lines run together?"
        : token is ['"' or '\'', ..] ? "has quotes, which count as part of the token."
        : token.Length < ShortestSafeToken
            ? $"has a token of under {ShortestSafeToken} characters, which could be guessed."
        : null;

    [GeneratedRegex(@"^[\p{L}\p{M}\p{N} ._+@'-]{1,64}$")]
    private static partial Regex Name();
}
