using System.Text;

namespace Rmpss.Tests.Commands;

/// <summary>A damaged file is read or refused. Any exception would reach the test, as a stack trace would reach a user.</summary>
public class DamageTests : Desk
{
    private static readonly int Trials = int.TryParse(
        Environment.GetEnvironmentVariable("RMPSS_DAMAGE_TRIALS"),
        out var count
    )
        ? count
        : 150;

    private static readonly string[] Pieces =
    [
        .. "\"',;\t\n\r\0=.[]{}#%-\\<>".Select(letter => $"{letter}"),
        "1e999",
        "1e308",
        "1e-320",
        "nan",
        "-inf",
        "0",
        "-1",
        "99999999999999999999",
        "true",
        "[]",
        "{}",
        "\"\"",
        "2020-01-01",
        "\ufeff",
        "é",
        "\\ud800",
    ];

    [Fact]
    public Task A_problem_file() =>
        Survives(random =>
            Rmpss(
                "check",
                Save(
                    "problem.toml",
                    Damaged(random.Next(2) == 0 ? ProblemFileTests.Everything : ProblemFileTests.Rules, random)
                )
            )
        );

    [Fact]
    public Task A_table() =>
        Survives(random => Suggest(Damaged(Clean, random), Soap, "--append", "--report", PathOf("page.html")));

    [Fact]
    public Task A_workbook() =>
        Survives(random =>
        {
            var parts = Xlsx.Parts(("Results", Clean));
            var (name, xml) = parts.ElementAt(random.Next(parts.Count));
            var isInside = random.Next(2) == 0;
            parts[name] = isInside ? Encoding.UTF8.GetString(Damaged(xml, random)) : xml;
            return Suggest(isInside ? Xlsx.Zip(parts) : Damaged(Xlsx.Zip(parts), random), Soap, "--append");
        });

    private static async Task Survives(Func<Random, Task<Outcome>> attempt)
    {
        HashSet<int> codes = [];
        for (var seed = 0; seed < Trials; seed++)
        {
            Outcome? outcome = null;
            var crash = await Record.ExceptionAsync(async () => outcome = await attempt(new(seed)));
            Assert.True(crash is null, $"Seed {seed}: {crash}");
            Assert.True(outcome!.Code == 0 || outcome.Errors.Contains("rmpss: "), $"Seed {seed}: {outcome.Errors}");
            codes.Add(outcome.Code);
        }

        Assert.Equal([0, 1], codes.Order());
    }

    private static byte[] Damaged(string text, Random random)
    {
        // A whole value in place of another gets past the syntax, to the checks behind it.
        var words = text.Split(' ');
        if (words.Length > 1 && random.Next(2) == 0)
        {
            var index = random.Next(words.Length);
            words[index] = Pieces[random.Next(Pieces.Length)] + words[index].TrimStart("0123456789.".ToCharArray());
            return Encoding.UTF8.GetBytes(string.Join(' ', words));
        }

        return Damaged(Encoding.UTF8.GetBytes(text), random);
    }

    private static byte[] Damaged(byte[] bytes, Random random)
    {
        for (var blows = random.Next(1, 4); blows > 0 && bytes.Length > 0; blows--)
        {
            var start = random.Next(bytes.Length);
            var end = Math.Min(bytes.Length, start + random.Next(1, 30));
            bytes = random.Next(9) switch
            {
                0 => bytes[..start],
                1 => [.. bytes[..start], .. bytes[end..]],
                2 => [.. bytes[..end], .. bytes[start..]],
                3 or 4 => [.. bytes[..start], (byte)random.Next(256), .. bytes[(start + 1)..]],
                _ =>
                [
                    .. bytes[..start],
                    .. Encoding.UTF8.GetBytes(Pieces[random.Next(Pieces.Length)]),
                    .. bytes[start..],
                ],
            };
        }

        return bytes;
    }
}
