using System.Text;
using System.Text.RegularExpressions;

namespace Rmpss.Tests.Commands;

/// <summary>However the results were saved, they give what the clean file gives.</summary>
public class SpellingTests : Desk
{
    private static readonly string German = Clean.Replace(',', ';').Replace('.', ',');

    private static readonly Dictionary<string, string> Texts = new()
    {
        ["semicolons"] = Clean.Replace(',', ';'),
        ["tabs"] = Clean.Replace(',', '\t'),
        ["decimal commas"] = German,
        ["decimal commas and tabs"] = German.Replace(';', '\t'),
        ["decimal commas in quotes"] = Cells(cell => $"\"{cell.Replace('.', ',')}\""),
        ["Windows line ends"] = Clean.Replace("\n", "\r\n"),
        ["old Mac line ends"] = Clean.Replace('\n', '\r'),
        ["no last line end"] = Clean.TrimEnd(),
        ["a title"] = $"Soap, second try; by \"Ann\"\nwater,from the tap\n\n{Clean}",
        ["a line that names the separator"] = $"sep=;\n{German}",
        ["empty rows"] = Lines(line => $"{line}\n\n,,,\n  "),
        ["letter case and spaces in the header"] = Clean.Replace(
            "water,oil,soap,yield",
            " Water ,OIL\u00a0,Soap, Yield"
        ),
        ["spaces around quoted cells"] = Cells(cell => $" \"{cell}\" "),
        ["units in the header"] = Clean.Replace("water,oil,soap,yield", "water (g),oil [g],soap %,Yield (%)"),
        ["a row of units"] = Clean.Replace("yield\n", "yield\ng,g,g,%\n"),
        ["columns in another order"] = Lines(line => string.Join(',', line.Split(',').Reverse())),
        ["notes"] = Lines(line => $"5\" dish,{line},\"cloudy, \"\"odd\"\";\nstirred\",7"),
        ["a row of means"] = $"{Lines(line => $",{line}")}Mean,50,40,10,49.9\n",
        ["the header again"] = Clean.Replace("10,85", "water,oil,soap,yield\nPlate 2\n10,85"),
        ["percent signs"] = Percents,
        ["percent signs after a space"] = Percents.Replace(',', ';').Replace('.', ',').Replace("%", "\u00a0%"),
        ["exponents"] = Clean.Replace("61.25", "6.125E+01"),
        ["digits at full width"] = Clean.Replace("61.25", "６１．２５"),
        ["NaN for a failure"] = Clean.Replace("failed", "NaN"),
        ["a short last row"] = Clean.Replace("45,45,10,", "45,45,10"),
        ["names with their block's"] = Clean.Replace("water,oil,soap", "recipe.water,recipe.oil,recipe.soap"),
    };

    private static readonly Dictionary<string, byte[]> Files = new(
        Texts.Select(text => KeyValuePair.Create(text.Key, Encoding.UTF8.GetBytes(text.Value)))
    )
    {
        ["a byte-order mark"] = Marked(Encoding.UTF8, Clean),
        ["UTF-16, as Excel's Unicode text"] = Marked(Encoding.Unicode, Clean.Replace(',', '\t').Replace("\n", "\r\n")),
        ["UTF-16, big end first"] = Marked(Encoding.BigEndianUnicode, German),
        ["UTF-16 without a mark"] = Encoding.Unicode.GetBytes(Clean),
        ["a Windows code page"] = Encoding.Latin1.GetBytes($"Ausbeute für 20 °C\n{German}"),
        ["xlsx"] = Xlsx.Of(("Results", Clean)),
        ["xlsx with percents"] = Xlsx.Of(("Results", Percents)),
        ["xlsx with a title, on a later sheet"] = Xlsx.Of(
            ("Notes", "water,from the tap"),
            ("Results", $"Soap\n\n{Lines(line => $",{line},fine")}")
        ),
    };

    public static TheoryData<string> Spellings => [.. Files.Keys];

    public static TheoryData<string> CsvSpellings =>
        [.. Files.Keys.Where(name => !name.StartsWith("xlsx", StringComparison.Ordinal))];

    private static string Percents => Regex.Replace(Clean, "[0-9.]+", "$0%");

    [Theory]
    [MemberData(nameof(Spellings))]
    public async Task It_gives_the_same_suggestions(string spelling)
    {
        var (clean, other) = (await Suggest(Clean), await Suggest(Files[spelling]));

        Assert.Equal(clean.Printed, other.Printed);
        Assert.Contains("5 results, 1 failed, 1 under way.", other.Errors);
        Assert.Equal(clean.Errors.Split('\n')[^2], other.Errors.Split('\n')[^2]);
    }

    [Theory]
    [MemberData(nameof(CsvSpellings))]
    public async Task Appending_keeps_every_byte_and_adds_rows_that_read_back(string spelling)
    {
        var added = (await Suggest(Files[spelling], Soap, "--append")).Printed;
        var longer = await File.ReadAllBytesAsync(PathOf("results.csv"));

        Assert.Equal(Files[spelling], longer[..Files[spelling].Length]);
        Assert.Equal((await Suggest(Clean + added)).Printed, (await Suggest(longer)).Printed);
        Assert.Equal(["problem.toml", "results.csv"], FileNames);
    }

    [Theory]
    [InlineData("1", "0.07,0.93", "7%,93%")]
    [InlineData("5000", "1250,3750", "1 250,\"3,750.0\"")]
    [InlineData("3", "1.125,1.875", "\"1,125\",\"1,8750\"")]
    public async Task Numbers_are_read_in_the_light_of_the_problem_and_of_each_other(
        string total,
        string clean,
        string other
    )
    {
        var problem = $"noise = false\n[space]\nkind = 'simplex'\nweights = 2\ntotal = {total}";

        var (expected, read) = (
            await Suggest($"w1,w2,value\n{clean},-3", problem),
            await Suggest($"w1,w2,score\n{other},−3", problem)
        );

        Assert.Contains("Best so far: value -3,", read.Errors);
        Assert.Contains("so the values are those of 'score'.", read.Errors);
        Assert.Equal((expected.Printed, expected.Errors.Split('\n')[^2]), (read.Printed, read.Errors.Split('\n')[^2]));
    }

    [Fact]
    public async Task Names_that_differ_only_in_case_stay_apart()
    {
        var read = await Suggest(
            "CO,Co,value\n0.25,0.75,1",
            "noise = false\n[space]\nkind = 'simplex'\nweights = ['Co', 'CO']"
        );

        Assert.Contains("at Co 0.75 and CO 0.25.", read.Errors);
    }

    private static byte[] Marked(Encoding encoding, string text) => [.. encoding.Preamble, .. encoding.GetBytes(text)];

    private static string Lines(Func<string, string> change) =>
        string.Concat(Clean.TrimEnd().Split('\n').Select(line => $"{change(line)}\n"));

    private static string Cells(Func<string, string> change) =>
        Lines(line => string.Join(',', line.Split(',').Select(change)));
}
