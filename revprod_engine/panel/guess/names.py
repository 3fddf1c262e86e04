"""Interpreting a column's header: the role that it names, and whether it indicates logs."""

import re
import unicodedata
from typing import NamedTuple

from revprod_engine.panel.guess.basis import Basis, split_basis, without_affix
from revprod_engine.panel.roles import AMOUNTS, ROLES

# The usual names for each role. Names after a vertical bar are used only if no name before that bar is present.
_ALIASES = {
    "firm": "firmid id idvar plant plantid establishment establishmentid firmidentifier plantidentifier "
    "estab estabid companyid enterpriseid "
    "firmcode plantcode firmno idfirm idplant panelid gvkey permno bvdid siren orgnr "
    "bvdidnumber lbdnum nordest nui psid entref cocode 法人代码 组织机构代码 企业代码 "
    "stkcd 证券代码 股票代码 公司代码 上市公司代码 wind代码 万得代码 法人单位代码 企业法人代码 统一社会信用代码 "
    "企业编号 企业编码 企业id 公司id 企业标识码 frdm "
    "| company enterprise empresa planta firma entity unit unitid symbol scode windcode sinfowindcode "
    "| firmname companyname plantname name conm companynamelatinalphabet 企业名称 "
    "证券简称 股票简称 证券名称 股票名称 公司名称 公司简称 单位名称 法人单位名称 qymc",
    "year": "yr fyear fiscalyear timevar ano anio annee jahr anno 年份 年度 会计年度 统计年度 报告年度 年 "
    "| time period t date datadate wave"
    " fyearq closdateyear timeperiod observationdate accper reptdt reportperiod "
    "会计期间 报告期 统计截止日期 截止日期 统计日期 日期 时间 | closdate closingdate datafqtr enddate",
    "revenue": "revenues sales sale netsales turnover grossoutput go rgo rev revt operatingrevenue grossrevenue "
    "salesrevenue ventas umsatz | output production opre saleq vship tvs vbp chiffredaffaires 工业总产值 总产值 "
    "| y r 主营业务收入 营业收入 销售收入 营业总收入 产品销售收入 工业销售产值 销售额 b001101000 b001100000",
    "materials": "material intermediates intermediate intermediateinputs intermediateinput intermediateconsumption "
    "rawmaterials materialinputs materialinput mat mats ri materiales insumos | cogs inputs ii | m"
    " | cogsq costofgoodssold costsofgoodssold costofsales mate consin 中间投入合计 工业中间投入合计 中间投入 "
    "工业中间投入 中间品投入 购买商品接受劳务支付的现金 c001014000 | 直接材料 原材料投入 营业成本 主营业务成本 "
    "产品销售成本 b001201000",
    "capital": "capitalstock fixedassets tangiblefixedassets tangibleassets ppent ppegt ppe cap kapital | k rk"
    " | ppentq tfas activfi 固定资产合计 固定资产净额 资本存量 a001212000 "
    "| ppegtq fias 固定资产净值 固定资产 固定资产净值年平均余额 固定资产原价 固定资产原值 固定资产原价合计",
    "labor": "labour employees employment emp empl workers numberofemployees nemployees headcount staff fte lab "
    "laborinput labourinput empleados trabajadores | hours hoursworked | l | n"
    " | pertotal ltlnou effectif 从业人数 全部从业人员年平均人数 从业人员 员工人数 员工总数 职工人数 职工总数 "
    "员工数量 员工数 在职员工人数 在职员工总数 从业人员数 从业人员人数 从业人员平均人数 从业人员年平均人数 "
    "平均用工人数 年末从业人员 年末从业人员合计 年末从业人数 全部职工 就业人数 y0601b",
    "value_added": "va gva rva grossvalueadded addedvalue valoragregado | valagri valeurajoutee 工业增加值 增加值",
    "quantity": "qty outputquantity physicaloutput quantitysold | q",
    "materials_cost": "materialcost materialcosts materialscosts costofmaterials matcost intermediatecost "
    "intermediatescost materialsexpenditure materialexpenditure materialsspending",
    "materials_share": "materialshare matshare intermediateshare intermediatesshare mshare sharem",
    "capital_cost": "",
    "investment": "investments inv invest capex capx inversion 固定资产投资 资本支出 "
    "购建固定资产无形资产和其他长期资产支付的现金 购建固定资产无形资产和其他长期资产所支付的现金 c002006000",
    "investment_rate": "invrate ik",
    "energy": "electricity elec fuel energia",
    "age": "firmage plantage 企业年龄 公司年龄",
    "wage": "wagerate averagewage avgwage meanwage hourlywage wageperworker wageperemployee 平均工资 人均工资 | w",
    "wage_bill": "wagesbill payroll laborcost laborcosts labourcost labourcosts staffcost staffcosts staffexpenses "
    "personnelcost personnelcosts personnelexpenses costofemployees costsofemployees costoflabor costoflabour "
    "employeecosts employmentcosts laborexpense laborexpenses labourexpenses wagecost wagecosts xlr "
    "compensationofemployees employeecompensation laborcompensation labourcompensation wagesandsalaries "
    "salariesandwages wagessalaries totalwage totalwages totalpay annualpayroll salarybill personalaufwand "
    "personalkosten lohnsumme massesalariale masasalarial gastosdepersonal remuneraciones "
    "| wages pay salary salaries salarios compensation remuneration wb wl | staf 本年应付工资总额 工资总额 "
    "应付工资总额 本年应付职工薪酬 支付给职工以及为职工支付的现金 c001020000",
    "materials_price": "materialprice inputprice pm",
    "output_price": "price unitprice",
    "price_index": "ppi outputpriceindex producerpriceindex industrypriceindex outputdeflator pindex piship "
    "工业生产者出厂价格指数 工业品出厂价格指数",
    "deflator": "defl gdpdeflator gdpdef pricedeflator deflactor cpi consumerpriceindex "
    "平减指数 gdp平减指数 居民消费价格指数",
    "controls": "",
    "states": "",
    "inputs": "",
    "demand_shifter": "",
    "characteristic": "",
    "characteristic_instrument": "",
    "productivity_shifter": "",
    "group": "industry sector industrycode | sic sich naics naicsh nace isic ciiu ind "
    "行业代码 行业 所属行业 行业类别 indcd",
}
_RANKS = {
    name: (role, rank)
    for role in ROLES
    for rank, names in enumerate([role.replace("_", ""), *_ALIASES[role].split("|")])
    for name in names.split()
    if role not in ("states", "inputs")  # states may be American ones, and inputs are usually materials
}
# These names get a small penalty, because Compustat files also have a more usual one: sale, ppent, gvkey or naics.
_SECOND = {"revt": 0.1, "ppegt": 0.1, "permno": 0.1, "sic": 0.1, "naicsh": 0.2, "sich": 0.3}
# In Chinese accounts and surveys, the preferred names are operating revenue, net fixed assets and average employment.
_SECOND |= dict.fromkeys(["主营业务收入", "固定资产净值年平均余额", "固定资产合计", "营业成本", "b001201000"], 0.05)
_SECOND |= dict.fromkeys(["营业总收入", "b001100000", "产品销售收入", "工业销售产值", "销售额", "主营业务成本"], 0.1)
_SECOND |= dict.fromkeys(["固定资产原价", "固定资产原值", "固定资产原价合计", "产品销售成本", "enddate"], 0.1)
_SECOND |= dict.fromkeys(["年末从业人员", "年末从业人员合计", "年末从业人数", "全部职工", "symbol"], 0.1)
_SECOND |= dict.fromkeys(["购买商品接受劳务支付的现金", "c001014000", "统一社会信用代码", "日期", "时间"], 0.1)
_NOT_MARKED = {"rr", "rmate"}  # these only look like r before a known name
_REAL_NAMES = {"rgo", "rva", "ri", "rk"}
_LOG_WORDS = {"log", "ln", "logs", "logged", "lg"}
_FILLERS = {
    "real",
    "nominal",
    "total",
    "deflated",
    "in",
    "of",
    "usd",
    "eur",
    "thousands",
    "millions",
    "th",
    "gbp",
    "lcu",
}
_SHORT_LOGS = {"ly", "lk", "ll", "lm", "lr", "lva", "lsales", "lemp", "lrev", "lcapital", "lmaterials", "llabor"}
_LABOR_PART = re.compile(
    r"(labou?r|workers|emp)?((un)?skilled|(blue|white)(collar)?)(labou?r|workers|emp)?|fx\d+|(lab|labou?r|emp)[1-9]"
)

# These could be pay per worker or the whole bill, so the data decide.
_ANY_PAY = {"w", "wage", "wages", "pay", "salary", "salaries", "salarios", "compensation", "remuneration", "wb", "wl"}
_DIGITS = r"(?:[0-9]|two|three|four|digits?|dig)"
_INDUSTRY = re.compile(
    rf"(?:main|primary|code?|codigo|us|uk|{_DIGITS})*"
    r"(?:industry|industria|ind|(?:sub|g)?sector|secteur|settore|branche?|sich?|naicsh?|nace|isic|ciiu|anzsic|[jk]sic"
    r"|nic|cnae|ateco|naf|wz|sni|sbi|gics|gind)"
    rf"(?:rev|r|code|cd|id|name|core|main|primary|class|group|division|section|digits|d|{_DIGITS})*"
    r"|indcd|(?:所属|证监会|申万|国民经济)*行业(?:代码|名称|类别|分类|门类|大类|中类|小类)*[a-d0-9]?"
)


class Match(NamedTuple):
    role: str
    distance: float  # 0 for the role's own name, and larger for less certain names


def recognize(header: str) -> Match | None:
    """Return the role that a header names, if any."""
    return _recognize_plain(header) or _recognize_marked(header)[0]


def price_basis(text: str) -> Basis | None:
    """Return "real" or "nominal" if a header or label indicates constant or current prices, and otherwise None."""
    if basis := split_basis(text)[0]:
        return basis
    if _recognize_plain(text) is None:
        return _recognize_marked(text)[1]
    return "real" if _without_log("".join(_naming_words(text))) in _REAL_NAMES else None


def _recognize_marked(header: str) -> tuple[Match | None, Basis | None]:
    """Return the role and the price basis of a header that states both, such as sales_const or rY."""
    basis, rest = split_basis(header)
    readings = [(basis, rest)] if basis else []
    prefix = "log " if says_logs(header) else ""
    readings += [(basis, prefix + name) for basis, name in without_affix(_naming_words(header))]
    for basis, name in readings:
        if (found := _recognize_plain(name)) and found.role in AMOUNTS and simplify(header) not in _NOT_MARKED:
            return Match(found.role, max(found.distance, 1)), basis
    return None, None


def _recognize_plain(header: str) -> Match | None:
    words = _naming_words(header)
    for distance, name in enumerate(["".join(words), "".join(word for word in words if word not in _FILLERS)]):
        if found := _RANKS.get(name) or _RANKS.get(_without_log(name)):
            role, rank = found
            if says_logs(header) and not ROLES[role].logged:
                return None
            # A column in levels is preferred to its logarithm, because it distinguishes zeros from missing values.
            return Match(role, max(rank, distance) + _SECOND.get(name, 0) + (0.5 if says_logs(header) else 0.0))
    return None


def says_logs(header: str) -> bool:
    """Return whether the header names a logarithm, as ln_sales and lk do."""
    words = _words(header)
    name = "".join(words)
    return bool(_LOG_WORDS.intersection(words)) or (name not in _RANKS and _without_log(name) in _RANKS)


def says_other_base(header: str) -> bool:
    """Return whether the header names a logarithm to base 10 or 2."""
    return re.search(r"log_?(10|2)(?![0-9])", header.lower()) is not None


def is_age(header: str) -> bool:
    return (found := recognize(header)) is not None and found.role == "age"


def is_labor_part(header: str) -> bool:
    """Return whether the header names one of several kinds of labor."""
    return _LABOR_PART.fullmatch("".join(word for word in _words(header) if word not in _LOG_WORDS)) is not None


def is_any_pay(header: str) -> bool:
    """Return whether the header names pay without saying whether it is a wage rate or a wage bill."""
    words = [word for word in _naming_words(split_basis(header)[1]) if word == "total" or word not in _FILLERS]
    names = ["".join(words), *(name for _, name in without_affix(words))]
    return any(_without_log(name) in _ANY_PAY for name in names)


def is_industry(header: str) -> bool:
    """Return whether the header names an industry or its code, as sic2, naics_4d and "NACE Rev. 2, core code" do."""
    return len(header) < 100 and _INDUSTRY.fullmatch(simplify(header)) is not None


def simplify(header: str) -> str:
    """Return the header in lower case, without accents, spaces or punctuation."""
    return "".join(_words(header))


def _naming_words(header: str) -> list[str]:
    """Return the words of a header, without units in brackets or words that mean a logarithm."""
    header = re.sub(r"\s(?:th|m|mil|k|bn?)\s[A-Z]{3}$", "", header)  # Orbis's units, such as "th EUR"
    header = re.sub(r"(?<=[\u4e00-\u9fff])\s*(?:[(（\[].*|[_/](?:[千万亿]?元|人))$", "", header)
    words = _words(re.sub(r"(?<=\w{3})(?<!log)\s*[(\[].*[)\]]", "", header))
    return [word for word in words if word not in _LOG_WORDS]


def _without_log(name: str) -> str:
    return name[1:] if name in _SHORT_LOGS else re.sub("^(log|ln)", "", name)


def _words(header: str) -> list[str]:
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", header) if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", plain.casefold())
