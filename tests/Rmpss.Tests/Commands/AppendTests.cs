using System.Diagnostics;
using System.Runtime.Versioning;
using System.Text;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.OpenXml;

namespace Rmpss.Tests.Commands;

/// <summary>Where new rows go, what they hold, and that writing them costs nothing that was there.</summary>
public class AppendTests : Desk
{
    private const string Header = "water,oil,soap,yield";

    [Theory]
    [InlineData("sample", "1 2 3", "4 5")]
    [InlineData("code", "S-008 control S-009", "S-010 S-011")]
    [InlineData("code", "12 10 11", "13 14")]
    [InlineData("No.", "", "1 2")]
    [InlineData("plate", "1 1 2", " ")]
    [InlineData("date", "2026-03-01 2026-03-02 2026-03-03", " ")]
    [InlineData("pH", "7.1 7.2 7.3", " ")]
    public async Task New_rows_continue_a_column_of_sample_numbers(string title, string labels, string next)
    {
        var rows = labels
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select((label, k) => $"{label},{50 + k},{40 - k},10,{k * k}\n")
            .ToList();
        var sheet = $"{title},{Header}\n{string.Concat(rows)}";

        await Suggest(sheet, Soap, "--append");
        Assert.Equal(
            next.Split(' '),
            File.ReadLines(PathOf("results.csv")).TakeLast(2).Select(line => line.Split(',')[0])
        );
        var cells = await Appended(sheet);
        Assert.Equal(next, $"{cells[$"A{rows.Count + 2}"]} {cells[$"A{rows.Count + 3}"]}");
    }

    [Fact]
    public async Task New_rows_continue_formulas_but_none_that_would_pass_for_a_result()
    {
        var weighed = await Appended(
            $"{Header},mass,grams\n50,30,20,=E2/2→1,2,=A2*$H$1→5\n60,30,10,=E3/2→2,4,=A3*$H$1→6"
        );
        var linked = await Appended($"{Header}\n50,30,20,=Raw!A2→1\n60,30,10,=Raw!A3→2");

        Assert.Equal(("=E5/2", "", "=A5*$H$1"), (weighed["D5"], weighed["E5"], weighed["F5"]));
        Assert.Equal("", linked["D4"]);
    }

    [Theory]
    [InlineData("A2*$B$1+SUM(C2:D2,E$1,$F2)", "A5*$B$1+SUM(C5:D5,E$1,$F5)")]
    [InlineData("LOG10(A2)&\"A2\"&'Plate A1'!B2&Q1!C2+1E2", "LOG10(A5)&\"A2\"&'Plate A1'!B5&Q1!C5+1E2")]
    [InlineData("T1[[#This Row],[CO2]]+SUM(A:A)", "T1[[#This Row],[CO2]]+SUM(A:A)")]
    public void A_formula_is_copied_as_a_spreadsheet_would(string formula, string copy) =>
        Assert.Equal(copy, new CellFormula(formula, 2, 9).MovedTo(5, 9).Text);

    [Fact]
    public async Task Rows_that_were_prepared_are_filled_and_keep_their_numbers_and_formulas()
    {
        var cells = await Appended($"no,{Header}\n1,=100-C2-D2→50,30,20,1\n7,=100-C3-D3→100\n8,=100-C4-D4→100\n9");

        Assert.Equal(("7", "=100-C3-D3", "8"), (cells["A3"], cells["B3"], cells["A4"]));
        Assert.Equal(["C1", "C2", "C3", "C4"], cells.Keys.Where(place => place[0] == 'C'));
    }

    [Fact]
    public async Task A_shared_formula_goes_on_in_a_sheet_that_spells_its_XML_otherwise()
    {
        var book = Xlsx.Edited(
            $"{Header},grams\n50,30,20,1,=2*A2→100\n60,30,10,2,=2*A3→120",
            ("<f>2*A2</f>", """<f t="shared" ref="E2:E3" si="0">2*A2</f>"""),
            ("<f>2*A3</f>", """<f t="shared" si="0"/>"""),
            ("<row r=\"3\"><c r=\"A3\"", "\n  <row>\n<c")
        );

        Assert.NotEmpty((await Suggest(book, Soap, "--append")).Printed);
        Assert.Equal(
            ("60", "=2*A5"),
            (Xlsx.Cells(PathOf("results.csv"))["A3"], Xlsx.Cells(PathOf("results.csv"))["E5"])
        );
    }

    [Theory]
    [InlineData("\n\n\n", 4)]
    [InlineData("\n\n", 6)]
    public async Task New_rows_go_in_the_first_gap_that_has_room(string gap, int first)
    {
        var cells = await Appended($"{Header}\n50,30,20,1\n60,30,10,2{gap}checked by Ann");

        Assert.Equal(["B1", "B2", "B3", $"B{first}", $"B{first + 1}"], cells.Keys.Where(place => place[0] == 'B'));
        Assert.Contains("checked by Ann", cells.Values);
    }

    [Fact]
    public async Task Neither_a_formula_nor_a_merged_cell_is_written_over()
    {
        var merge = ("</sheetData>", """</sheetData><mergeCells><mergeCell ref="A3:C3"/></mergeCells>""");

        (await Suggest(Xlsx.Of(("A", $"{Header},grams\n50,30,20,1,5\n=10*E3→0")), Soap, "--append")).AssertRefused(
            "row 3, column A ('water'): The cell has a formula"
        );
        (await Suggest(Xlsx.Edited($"{Header}\n50,30,20,1", merge), Soap, "--append")).AssertRefused(
            "The cells A3:C3 are merged"
        );
    }

    [Fact]
    public async Task The_remainder_is_a_number_that_can_be_weighed()
    {
        var problem = Save("problem.toml", Soap.Replace("step = 0.5", "step = { oil = 0.1, soap = 0.05 }"));
        var book = Save("results.xlsx", Xlsx.Of(("A", Header)));

        var printed = (await Rmpss("suggest", problem, book, "--count", "20", "--append")).Printed;
        await Rmpss("suggest", problem, Save("results.csv", Header), "--count", "20", "--append");

        Assert.Equal(21, printed.Count('\n'));
        Assert.Equal(printed, await File.ReadAllTextAsync(PathOf("results.csv")));
        Assert.DoesNotMatch(@"\.\d{3}", printed + string.Join(' ', Xlsx.Cells(book).Values));
    }

    [Theory]
    [InlineData("results.csv")]
    [InlineData("results.xlsx")]
    [UnsupportedOSPlatform("windows")]
    public async Task The_file_keeps_its_mode_and_its_links(string name)
    {
        const UnixFileMode Shared = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupWrite;
        var problem = Save("problem.toml", Soap);
        await Rmpss("suggest", problem, PathOf(name), "--append");
        File.SetUnixFileMode(PathOf(name), Shared);
        File.CreateSymbolicLink(PathOf("soft"), name);
        await HardLink(name, "hard");

        await Rmpss("suggest", problem, PathOf("soft"), "--append");

        Assert.Contains("2 under way", (await Rmpss("check", problem, PathOf("hard"))).Printed);
        Assert.Equal((name, Shared), (new FileInfo(PathOf("soft")).LinkTarget, File.GetUnixFileMode(PathOf(name))));
        Assert.Equal(["hard", "problem.toml", name, "soft"], FileNames);
        Assert.False(File.Exists(InPlace.SpareOf(PathOf(name))));
    }

    [Theory]
    [InlineData("results.csv")]
    [InlineData("results.xlsx")]
    public async Task Appends_at_once_all_get_their_rows_in(string name)
    {
        var problem = Save("problem.toml", Soap);

        var all = await Task.WhenAll(
            Enumerable
                .Range(0, 4)
                .Select(_ => Task.Run(() => Rmpss("suggest", problem, PathOf(name), "--count", "2", "--append")))
        );

        Assert.Equal(8, all.SelectMany(one => one.Printed.TrimEnd().Split('\n')[1..]).Distinct().Count());
        Assert.Contains("8 under way", (await Rmpss("check", problem, PathOf(name))).Printed);
    }

    [Fact]
    public void A_file_that_was_saved_meanwhile_is_left_alone()
    {
        var path = Save("results.csv", $"{Clean}1,99,0,5\n");

        Assert.False(
            InPlace.Change(path, Encoding.UTF8.GetBytes(Clean), Encoding.UTF8.GetBytes($"{Clean}50,40,10,\n"))
        );
        Assert.Equal($"{Clean}1,99,0,5\n", File.ReadAllText(path));
    }

    [Theory]
    [InlineData("~$results.csv", "Excel")]
    [InlineData(".~lock.results.csv#", "LibreOffice")]
    public async Task A_file_that_is_open_in_a_spreadsheet_is_read_but_not_changed(string marker, string program)
    {
        Save(marker, "Ann");

        Assert.NotEmpty((await Suggest(Clean)).Printed);
        (await Suggest(Clean, Soap, "--append")).AssertRefused($"results.csv' is open in {program}. Save and close it");
        Assert.Equal(Clean, await File.ReadAllTextAsync(PathOf("results.csv")));
    }

    [Theory]
    [InlineData("--output", "results.csv")]
    [InlineData("--report", "problem.toml")]
    [InlineData("--output", "link/results.csv")]
    [InlineData("--report", "link/link/results.csv")]
    [InlineData("--output", "hard")]
    public async Task No_output_replaces_an_input(string flag, string name)
    {
        Directory.CreateSymbolicLink(PathOf("link"), ".");
        Save("results.csv", Clean);
        await HardLink("results.csv", "hard");

        (await Suggest(Clean, Soap, flag, PathOf(name))).AssertRefused("would replace another of this command's files");
        Assert.Equal(Clean, await File.ReadAllTextAsync(PathOf("results.csv")));
    }

    private async Task HardLink(string target, string name)
    {
        using var link = Process.Start("ln", [PathOf(target), PathOf(name)]);
        await link.WaitForExitAsync();
    }

    /// <summary>The cells of a workbook, after two rows were added.</summary>
    private async Task<Dictionary<string, string>> Appended(string csv)
    {
        Assert.NotEmpty((await Suggest(Xlsx.Of(("Results", csv)), Soap, "--append")).Printed);
        return Xlsx.Cells(PathOf("results.csv"));
    }
}
