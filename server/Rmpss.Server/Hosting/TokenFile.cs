using System.Text.RegularExpressions;
using Rmpss.Protocol;

namespace Rmpss.Server.Hosting;

/// <summary>Lines of NAME:TOKEN. Its errors give a line's number and never its text, which may be a secret.</summary>
internal sealed partial class TokenFile(string path, string? operatorsToken)
{
    /// <exception cref="UsageException">The file cannot be read.</exception>
    public string Read()
    {
        try
        {
            return File.ReadAllText(path);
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
        }

        return names;
    }

    [GeneratedRegex(@"^[\p{L}\p{M}\p{N} ._+@'-]{1,64}$")]
    private static partial Regex Name();
}
