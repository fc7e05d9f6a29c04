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
        ["units in the cells"] = Regex.Replace(Clean, "[0-9.]+", "$0 g/L"),
        ["a currency"] = Regex.Replace(Clean, "[0-9.]+", "$$$0"),
        ["a currency after a decimal comma"] = Regex.Replace(German, "[0-9,]+", "$0\u00a0€"),
        ["a header of two rows"] = Clean.Replace("water,oil,soap,yield", "Recipe,,,yield\nwater,oil,soap,"),
        ["means in another language"] =
            $"{Lines(line => $",{line}")}Mittelwert,50.1,39.7,10.2,49.9\nMaximum,,,,70.75\n",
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
        ["xlsx in strict Open XML"] = Xlsx.Edited(
            Clean,
            ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
            (
                "schemas.openxmlformats.org/officeDocument/2006/relationships",
                "purl.oclc.org/ooxml/officeDocument/relationships"
            )
        ),
        ["xlsx with only some results as percent"] = Xlsx.Of(
            (
                "Results",
                Regex.Replace(Clean, "[0-9.]+\n", own => $"{own.Value.TrimEnd()}%\n").Replace("70.75%", "0.7075")
            )
        ),
        ["xlsx with a percent sign that only pads"] = Xlsx.Edited(
            Clean.Replace("61.25", "6125%"),
            ("<cellXfs>", """<numFmts><numFmt numFmtId="164" formatCode="0.0_%"/></numFmts><cellXfs>"""),
            ("\"10\" apply", "\"164\" apply")
        ),
        ["xlsx with a column without a width"] = Xlsx.Edited(
            Clean,
            ("<sheetData>", """<cols><col min="1" max="1" style="0"/></cols><sheetData>""")
        ),
        ["xlsx with a stray coloured cell"] = Xlsx.Edited(
            Clean,
            ("</sheetData>", """<row r="1048576"><c r="XFD1048576" s="1"/></row></sheetData>""")
        ),
        ["xlsx with a hidden copy of the sheet"] = Xlsx.Zip(
            Xlsx.Parts(("Old", Clean.Replace("61.25", "9")), ("Results", Clean))
                .ToDictionary(
                    part => part.Key,
                    part => part.Value.Replace("name=\"Old\"", "name=\"Old\" state=\"veryHidden\"")
                )
        ),
        ["xlsx with a header merged over two rows"] = Xlsx.Edited(
            Clean.Replace("water,oil,soap,yield", "Recipe,,,yield\nwater,oil,soap,"),
            (
                "</sheetData>",
                """</sheetData><mergeCells><mergeCell ref="A1:C1"/><mergeCell ref="D1:D2"/></mergeCells>"""
            )
        ),
        ["xlsx with a formula that waits for its reading"] = Xlsx.Of(
            ("Results", Clean.Replace("45,45,10,", "45,45,10,=100*E8/A8→0"))
        ),
        ["xlsx with a formula under the column"] = Xlsx.Of(("Results", $"{Clean},,,=AVERAGE(D2:D8)→49.925")),
        ["xlsx with a title, on a later sheet"] = Xlsx.Of(
            ("Notes", "water,from the tap"),
            ("Results", $"Soap\n\n{Lines(line => $",{line},fine")}")
        ),
    };

    public static TheoryData<string> Spellings => [.. Files.Keys];

    public static TheoryData<string> CsvSpellings =>
        [.. Files.Keys.Where(name => !name.StartsWith("xlsx", StringComparison.Ordinal))];

    public static TheoryData<string> WorkbookSpellings =>
        [.. Files.Keys.Where(name => name.StartsWith("xlsx", StringComparison.Ordinal))];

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
    [MemberData(nameof(WorkbookSpellings))]
    public async Task Rows_that_are_added_to_a_workbook_read_back(string spelling)
    {
        var added = (await Suggest(Files[spelling], Soap, "--append")).Printed;
        var longer = await File.ReadAllBytesAsync(PathOf("results.csv"));

        Assert.Equal((await Suggest(Clean + added)).Printed, (await Suggest(longer)).Printed);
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

    [Fact]
    public async Task An_accent_may_be_a_sign_of_its_own() =>
        Assert.Contains(
            "at façon très.",
            (
                await Suggest(
                    "fac\u0327on,value\nｔre\u0300s,1",
                    "noise = false\n[space.'façon']\nkind = 'choice'\noptions = ['très', 'tres']"
                )
            ).Errors
        );

    private static byte[] Marked(Encoding encoding, string text) => [.. encoding.Preamble, .. encoding.GetBytes(text)];

    private static string Lines(Func<string, string> change) =>
        string.Concat(Clean.TrimEnd().Split('\n').Select(line => $"{change(line)}\n"));

    private static string Cells(Func<string, string> change) =>
        Lines(line => string.Join(',', line.Split(',').Select(change)));
}
